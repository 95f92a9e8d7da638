using System.Globalization;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>Public test feeders against OpenDSS's own results.</summary>
public sealed class OpenDssReferenceTests
{
    // The references of the IEEE feeders are for the taps at which OpenDSS settles, so the master files test the controls.
    [Theory]
    [InlineData("european-lv", "european-lv/Master.dss")]
    [InlineData("european-lv-peak", "european-lv/peak.dss")]
    [InlineData("melbourne-lv", "melbourne-lv/LVcircuit-master.txt")]
    [InlineData("csiro-n", "csiro-n/Master.dss")]
    [InlineData("ieee13", "ieee13/settled.dss")]
    [InlineData("ieee13", "ieee13/IEEE13Nodeckt.dss")]
    [InlineData("ieee123", "ieee123/settled.dss")]
    [InlineData("ieee123", "ieee123/IEEE123Master.dss")]
    [InlineData("ieee8500", "ieee8500/settled.dss")]
    [InlineData("ieee8500", "ieee8500/Master.dss")]
    public void Every_node_has_the_voltage_that_OpenDSS_gives(string reference, string script)
    {
        Dictionary<(string, int), double> expected = File.ReadLines(Outside.SharedFile($"feeders/opendss/expected/{reference}.csv")).Skip(1)
            .Select(line => line.Split(',')).ToDictionary(row => (row[0], (int)Number(row[1])), row => Number(row[2]));
        Scenario scenario = ScenarioFile.Load(Outside.SharedFile($"feeders/opendss/{script}"));
        Feeder feeder = scenario.Network.Feeder;

        var flow = new UnbalancedFlow(feeder);

        Dictionary<(string, int), double> volts = Enumerable.Range(0, feeder.BusCount)
            .SelectMany(bus => flow.PhasesAt(bus).Select(phase => ((feeder.BusIds[bus], (int)phase + 1), flow.Volts(bus, phase))))
            .ToDictionary();
        Assert.True(flow.Converged);
        Assert.DoesNotContain(scenario.Warnings, warning => warning.Contains("'kV'", StringComparison.Ordinal));
        Assert.Equal(expected.Count, volts.Count);
        Assert.InRange(expected.Max(node => Math.Abs((volts[node.Key] / node.Value) - 1)), 0, 1e-5);
    }

    [Theory]
    [InlineData("european-lv/peak.dss")]
    [InlineData("ieee13/settled.dss")]
    [InlineData("ieee123/settled.dss")]
    public void The_balanced_equivalent_is_near_the_mean_of_the_phases(string script)
    {
        Feeder feeder = Load(script);
        var byPhase = new UnbalancedFlow(feeder);

        var balanced = new PowerFlow(feeder);

        Assert.All(
            Enumerable.Range(0, feeder.BusCount).Where(bus => byPhase.PhasesAt(bus).Count() == 3),
            bus => Assert.Equal(byPhase.PhasesAt(bus).Average(phase => byPhase.VoltagePu(bus, phase)), balanced.VoltagePu(bus), 0.003));
    }

    private static Feeder Load(string script) => ScenarioFile.Load(Outside.SharedFile($"feeders/opendss/{script}")).Network.Feeder;

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
