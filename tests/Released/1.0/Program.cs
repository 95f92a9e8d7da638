// Builds a small feeder in code, shares it among three cars, and compares a policy of its own with the fair one.
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;
using LibraryUse;

var feeder = new Feeder(new FeederData
{
    BaseKv = 0.4,
    MinVoltagePu = 0.95,
    Lines = [new Line("transformer", "near", 0.1, 0.04), new Line("near", "far", 0.2, 0.05)],
    Loads = [new Load("near", 15, 5)],
});
var network = new ChargingNetwork(feeder, [new Station("near") { Spaces = 12 }, new Station("far") { Spaces = 12 }]);

Vehicle[] cars = [new("van", "near", 22), new("taxi", "far", 22) { Weight = 2 }, new("coupe", "far", 11)];
using (var agents = new DirectAllocator(network))
{
    Array.ForEach(cars, agents.Plug);
    SolveReport report = agents.Solve();
    Console.WriteLine($"{report.Status} in {report.Rounds} rounds");
    Array.ForEach(cars, car => Console.WriteLine($"  {car.Id}: {agents.RateKw(car.Id):0.0} kW"));
}

var commuter = new EvType("commuter", new IndependentDemand(new GammaDistribution(20, 8), new ExponentialDistribution(6))) { MaxKw = 11 };
var traffic = new Traffic([new Arrivals("near", commuter, 1.5), new Arrivals("far", commuter, 1.5)]);
Console.WriteLine($"Predicted: {InvariantPoint.Solve(network, traffic, Admission.Erlang).SuccessProbability:P0} leave fully charged");

using var simulatedAgents = new DirectAllocator(network);
foreach (IChargingPolicy policy in new IChargingPolicy[] { new FairPolicy(simulatedAgents), new FlatRatePolicy(3.7) })
{
    SimulationResult result = Simulator.Run(network, traffic, policy, new SimulationSettings { Hours = 2000 });
    Console.WriteLine($"{policy.GetType().Name}: {result.Total.SuccessProbability:P0}, lowest voltage {result.MinVoltagePu:0.000} pu");
}
