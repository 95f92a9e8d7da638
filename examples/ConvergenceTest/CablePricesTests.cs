using EvAgents.Model.Allocation;
using EvAgents.Scenarios;
using EvAgents.Simulation.Distributed;
using Xunit;

namespace ConvergenceTest;

public sealed class CablePricesTests
{
    [Fact]
    public void Cable_prices_converge_within_a_minute_although_a_tenth_of_the_messages_are_lost()
    {
        Scenario site = ScenarioFile.Parse("""
            feeder:
              base_kv: 0.4
              lines:
                - {from: grid, to: hall, r_ohm: 0, x_ohm: 0, limit_kva: 50}
                - {from: hall, to: yard, r_ohm: 0, x_ohm: 0, limit_kva: 12}
            links: {latency_ms: 50, loss: 0.1}
            """);
        Vehicle[] evs = [new("a", "hall", 22), new("b", "hall", 22), new("c", "yard", 22), new("d", "yard", 22)];
        var study = new ConvergenceStudy(site.Network, evs, new ConvergenceSettings { Links = site.Links!, MaxSeconds = 60 });

        ConvergenceResult mine = study.Run(new CablePrices(), TestContext.Current.CancellationToken);

        Assert.True(study.Optimum.IsVerified);
        Assert.Equal(ConvergenceStatus.Converged, mine.Cold.Status);
        Assert.Equal(ConvergenceStatus.Converged, mine.AfterArrival?.Status);
    }
}
