using EvAgents.Control.Connectors;
using EvAgents.Control.Limits;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Allocation;
using EvAgents.TestSupport;

namespace EvAgents.Control.Tests;

public class LimitCheckTests
{
    [Theory]
    [InlineData(TreeShape.Bushy, 25)]
    [InlineData(TreeShape.Stringy, 25)]
    [InlineData(TreeShape.Line, 12)]
    public void Raising_keeps_every_limit_and_leaves_no_room_for_a_step_that_it_refused(TreeShape shape, int buses)
    {
        for (int seed = 0; seed < 15; seed++)
        {
            (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(seed, buses, 60) { Shape = shape, PowerLimits = true }.Build();
            var table = new ConnectorTable(network.Feeder, [.. vehicles.Select(vehicle => new Charger(vehicle.Id, vehicle.Bus))]);
            var truth = new PhasorFlow(network.Feeder.Data, network.Stations);
            var levelsKw = new double[vehicles.Length];
            string? Broken(int raised) =>
                truth.Solve([.. vehicles.Select((vehicle, index) => (vehicle.Bus, index == raised ? vehicle.MaxKw : levelsKw[index]))]);

            var check = new LimitCheck(new BalancedGauge(network, network.Feeder, table), [.. levelsKw]);
            check.Raise(levelsKw, vehicles.Select((ev, index) => new Step(index, ev.MaxKw)));

            int[] refused = [.. Enumerable.Range(0, vehicles.Length).Where(index => levelsKw[index] == 0)];
            Assert.Null(Broken(raised: -1));
            Assert.NotEmpty(refused);
            Assert.All(refused, index => Assert.NotNull(Broken(index)));
        }
    }
}
