using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Cli.Commands;

/// <summary>Compiling the solver takes longer than a solve. A toy problem has another core do it while the files are read.</summary>
internal static class Preheat
{
    public static void StartSolver() => _ = Task.Run(() =>
    {
        var feeder = new Feeder(new FeederData { BaseKv = 1, Lines = [new Line("0", "1", 1, 1)] });
        var type = new EvType("toy", new IndependentDemand(new GammaDistribution(1, 0.5), new LognormalDistribution(1, 0.5))) { MaxKw = 9 };
        var network = new ChargingNetwork(feeder, [new Station("1") { Spaces = 200 }]);
        InvariantPoint.Solve(network, new Traffic([new Arrivals("1", type, 200)]), Admission.Erlang);
    });
}
