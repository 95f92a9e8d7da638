using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Allocating;

/// <summary>What a balanced model's rates would do to the phases that the cars are really on.</summary>
/// <param name="AllCharging">The lowest voltage while every car charges.</param>
/// <param name="SomeStopped">The lowest when the cars on one or two phases stop as well.</param>
internal sealed record HiddenPhases(HiddenPhases.Trough AllCharging, HiddenPhases.Trough SomeStopped)
{
    public IEnumerable<Fact> Findings =>
        [new Fact("Phase by phase", AllCharging.Text), new Fact("Phase by phase, some EVs stopped", SomeStopped.Text)];

    /// <summary>Null if no car names its phases, or the feeder cannot be solved phase by phase.</summary>
    public static HiddenPhases? Of(Scenario scenario, IReadOnlyList<(Vehicle Vehicle, double Kw)> rates)
    {
        ChargingNetwork network = scenario.Network;
        if (network.IsUnbalanced || rates.All(rate => rate.Vehicle.Phases.PhaseCount == 3)
            || rates.Any(rate => rate.Vehicle.Phases == Connection.UnknownPhase))
        {
            return null;
        }

        try
        {
            var flow =
                new UnbalancedFlow(scenario.With(settings: network.Settings with { PowerFlow = PowerFlowModel.Unbalanced }).Network.Feeder);
            EvDraw[] draws = [.. rates.Select(rate => new EvDraw(network.Feeder.IndexOf(rate.Vehicle.Bus), rate.Vehicle.Phases, rate.Kw))];
            Trough[] corners =
                [.. Enumerable.Range(1, 7).Select(phases => Lowest(flow, [.. draws.Where(ev => (ev.Phases.Conductors & phases) != 0)]))];
            return new HiddenPhases(corners[^1], corners.MinBy(corner => corner.VoltagePu)!);
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    private static Trough Lowest(UnbalancedFlow flow, EvDraw[] draws) => !flow.Solve(draws)
        ? new Trough(0, "the voltage collapses")
        : new Trough(flow.MinVoltagePu, $"{ScenarioText.Voltage(flow.MinVoltagePu, flow.Feeder, flow.Feeder.BusIds[flow.WeakestBus])} on " +
            $"{flow.PhasesAt(flow.WeakestBus).MinBy(phase => flow.VoltagePu(flow.WeakestBus, phase))}");

    internal sealed record Trough(double VoltagePu, string Text);
}
