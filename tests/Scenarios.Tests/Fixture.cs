using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests;

internal static class Fixture
{
    public static string EveryKey { get; } = PathOf("version1/scenario.yaml");

    public static string PathOf(string name) => Path.Combine(Outside.RepositoryRoot, "tests", "Scenarios.Tests", "Fixtures", name);

    /// <summary>The voltage of each bus under the base load.</summary>
    public static Dictionary<string, double> Voltages(this Scenario scenario)
    {
        var flow = new PowerFlow(scenario.Network.Feeder);
        Assert.True(flow.Converged);
        return flow.Feeder.BusIds.Index().ToDictionary(bus => bus.Item, bus => flow.VoltagePu(bus.Index));
    }
}
