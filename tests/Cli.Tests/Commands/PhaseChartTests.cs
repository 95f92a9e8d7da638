using EvAgents.Cli.Commands;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Tests.Commands;

public sealed class PhaseChartTests
{
    private readonly PhaseViews _views = new(
        ScenarioFile.Parse("feeder: {base_kv: 0.4, lines: [{from: s, to: a, r_ohm: 1, x_ohm: 0}]}").Network.Feeder,
        [Reading(1, 1, 1), Reading(0.94, 0.97, 0.99)]);

    [Fact]
    public void The_maps_of_the_phases_have_one_colour_scale() => Assert.Equal(
        [(0.94, 1), (0.94, 1), (0.94, 1)],
        _views.Charts.OfType<FeederMap>().Select(map => (map.ScaleValues.Min(), map.ScaleValues.Max())));

    [Fact]
    public void The_worst_profile_is_the_voltage_that_the_minimum_applies_to() =>
        Assert.Equal([(0, 1), (1, 0.94)], Assert.Single(_views.WorstProfile).Points);

    private static BusReading Reading(params double[] lowestPu) => new()
    {
        Phases = [.. lowestPu.Select((pu, phase) => new PhaseReading { Phase = (Phase)phase, VoltagePu = 1, LowestVoltagePu = pu })],
    };
}
