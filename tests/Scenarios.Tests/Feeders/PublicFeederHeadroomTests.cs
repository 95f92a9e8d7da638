using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public class PublicFeederHeadroomTests
{
    private const int MostBusesChecked = 60;

    private static readonly string[] Files =
    [
        "pandapower/kerber_dorfnetz.json", "opendss/ieee13/settled.dss", "matpower/case33bw.m", "opendss/ieee123/settled.dss",
        "pandapower/cigre_lv.json", "pandapower/mv_oberrhein.json", "matpower/case141.m", "matpower/case533mt_hi.m", "matpower/case85.m",
        "opendss/csiro-n/Master.dss", "opendss/melbourne-lv/LVcircuit-master.txt", "opendss/european-lv/peak.dss",
        "opendss/ieee8500/settled.dss",
    ];

    public static TheoryData<string> Feeders => [.. Files.Take(LongRuns.Cases(usual: 2))];

    [Theory]
    [MemberData(nameof(Feeders))]
    public void Just_more_than_the_headroom_breaks_a_limit_and_just_less_does_not(string file)
    {
        ChargingNetwork network = ScenarioFile.Load(Outside.SharedFile($"feeders/{file}")).Network;
        var flow = new PowerFlow(network.Feeder, network.Settings.PowerFlow);
        IEnumerable<(ViolationKind, string)> Broken() =>
            flow.Violations().Where(limit => limit.Kind != ViolationKind.Overvoltage).Select(limit => (limit.Kind, limit.Bus));
        (ViolationKind, string)[] byBaseLoad = [.. Broken()];
        bool Fits(int bus, double kw) =>
            flow.Solve([.. network.Feeder.BusIds.Select((_, each) => each == bus ? kw : 0)]) && !Broken().Except(byBaseLoad).Any();

        IReadOnlyList<BusHeadroom> buses = Headroom.Find(network, null, cancellation: TestContext.Current.CancellationToken);

        Assert.All(buses.Index().Skip(1).Chunk(1 + buses.Count / MostBusesChecked).Select(run => run[^1]).NotEmpty(), each =>
        {
            if (each.Item.Kw == 0)
            {
                Assert.Contains(each.Item.Limit!.Bus, byBaseLoad.Select(limit => limit.Item2));
            }
            else if (each.Item.Limit is not null)
            {
                Assert.Equal((true, false), (Fits(each.Index, 0.998 * each.Item.Kw), Fits(each.Index, 1.002 * each.Item.Kw)));
            }
        });
    }
}
