using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Grid;

public sealed class PowerFlowTests
{
    private static readonly Feeder Resistor = new(new FeederData { BaseKv = 1, Lines = [new Line("0", "1", 0.1, 0) { LimitKva = 1000 }] });

    [Theory]
    [InlineData(PowerFlowModel.Ac)]
    [InlineData(PowerFlowModel.AcZeroAngle)]
    [InlineData(PowerFlowModel.Distflow)]
    public void Voltages_and_flows_match_the_reference_on_random_trees(PowerFlowModel model) =>
        Assert.All(Enumerable.Range(0, 60), seed =>
        {
            var source = new RandomCase(seed, 2 + seed, 100) { Shape = (TreeShape)(seed % 3), Oddities = true, Overload = 1 };
            (ChargingNetwork network, Vehicle[] vehicles) = source.Build();
            Line[] lines =
                [.. network.Feeder.Data.Lines.Select((line, i) => i % 2 == 0 ? line : line with { From = line.To, To = line.From })];
            var feeder = new Feeder(network.Feeder.Data with { Lines = lines });
            double[] evKw = Allocators.KwByBus(network, vehicles, [.. vehicles.Select(_ => 7.0)]);
            var flow = new PowerFlow(feeder, model);

            Assert.True(flow.Solve(evKw));

            (double[] voltagesPu, double[] linesKva) = new ReferenceFlow(feeder, model).Solve(evKw);
            Assert.All(voltagesPu, (voltagePu, bus) => Assert.Equal(voltagePu, flow.VoltagePu(bus), 1e-11));
            Assert.All(linesKva, (kva, bus) => Assert.Equal(kva, flow.ApparentKva(bus), 1e-7));
            Assert.Equal(voltagesPu.Min(), flow.MinVoltagePu, 1e-11);
        });

    [Fact]
    public void A_resistor_obeys_Ohms_law_and_its_broken_limits_are_named()
    {
        var flow = new PowerFlow(Resistor);

        // 2 pu of current drops 0.2 pu, delivers 1.6 pu and loses 0.4 pu.
        Assert.True(flow.Solve([0, 1600]));

        Assert.Equal(0.8, flow.VoltagePu(1), 1e-12);
        Assert.Equal(400, flow.LossKw, 1e-8);
        Assert.Equal(
            ["bus 1 is at 0.8000 pu, below the minimum of 0.9 pu", "the line to bus 1 carries 1600.0 kVA, above its limit of 1000 kVA"],
            flow.Violations().Select(violation => violation.ToString()));
    }

    [Fact]
    public void A_load_beyond_the_nose_does_not_converge_and_the_next_solve_recovers()
    {
        var flow = new PowerFlow(Resistor);

        Assert.False(flow.Solve([0, 2501]));
        Assert.True(flow.Solve([0, 900]));
        Assert.Equal(0.9, flow.MinVoltagePu, 1e-12);
    }
}
