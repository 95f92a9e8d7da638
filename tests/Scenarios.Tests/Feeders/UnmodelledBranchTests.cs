using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class UnmodelledBranchTests : IDisposable
{
    private const string Buses = "mpc.baseMVA = 1; mpc.bus = [1 3 0 0 0 0 1 1 0 1; 2 1 0 0 0 0 1 1 0 1];\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1 2", 30, true)]
    [InlineData("1 2", -330, true)]
    [InlineData("2 1", -30, true)]
    [InlineData("2 1", 30, false)]
    [InlineData("1 2", 0, false)]
    public void Parallel_branches_merge_only_under_the_same_shift(string ends, int degrees, bool merge)
    {
        string text = $"{Buses}mpc.branch = [1 2 0 1 0 0 0 0 1 30 1; {ends} 0 1 0 0 0 0 1 {degrees} 1];";
        if (merge)
        {
            Assert.Equal(0.5, Assert.Single(Load("c.m", text).Network.Feeder.Data.Lines).ReactanceOhm, 1e-12);
        }
        else
        {
            Refusal.Says(() => Load("c.m", text), "same ratio and phase shift");
        }
    }

    [Fact]
    public void So_do_transformers_by_their_vector_group_and_their_tap()
    {
        var unit = new { hv_bus = 0, lv_bus = 1, vn_hv_kv = 1, vn_lv_kv = 1, sn_mva = 1, vk_percent = 4, vkr_percent = 1 };
        var shifter = new { tap_phase_shifter = true, tap_side = "hv", tap_pos = 2, tap_neutral = 0, tap_step_degree = 1.5 };

        Refusal.Says(() => Load(Net().Add("trafo", unit, unit).Set("trafo", 1, new { shift_degree = 150 })), "phase shift");
        Refusal.Says(() => Load(Net().Add("trafo", unit, unit).Set("trafo", 1, shifter)), "phase shift");
    }

    [Theory]
    [InlineData(0, 1, 2)]
    [InlineData(2, 0, 1)]
    [InlineData(1, 2, 0)]
    public void A_three_winding_transformer_is_refused_whichever_side_feeds_it(int high, int middle, int low) => Refusal.Says(
        () => Load(Net()
            .Add("line", new { from_bus = 0, to_bus = 3, length_km = 1, r_ohm_per_km = 1, x_ohm_per_km = 1 })
            .Add("trafo3w", new { hv_bus = high, mv_bus = middle, lv_bus = low, in_service = true })),
        "At bus 0: the elements of the table 'trafo3w'");

    [Fact]
    public void A_feeder_with_every_branch_off_says_so()
    {
        const string Cause = "Every branch is switched off";

        Refusal.Says(() => Load("c.m", Buses + "mpc.branch = [1 2 0 1 0 0 0 0 0 0 0];"), Cause);
        Refusal.Says(() => Load(Net().Add("line", new { from_bus = 0, to_bus = 1, in_service = false })), Cause);
        Refusal.Says(() => Load("c.csv", "from,to,r_ohm,x_ohm,status\n1,2,1,1,0"), Cause);
        Refusal.Says(() => Load("c.dss", "New Circuit.c bus1=s basekv=0.4\nNew Line.l bus1=s bus2=a enabled=no"), Cause);
    }

    private static PandapowerNet Net() =>
        new PandapowerNet().Add("bus", Enumerable.Repeat(new { vn_kv = 1 }, 4)).Add("ext_grid", new { bus = 0, vm_pu = 1 });

    private Scenario Load(PandapowerNet net) => Load("net.json", net.ToString());

    private Scenario Load(string name, string text) => ScenarioFile.Load(_folder.Write(name, text));
}
