using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>A simulation in which the agents set every rate, with what is said of it whatever the traffic.</summary>
internal sealed class AgentRun
{
    private AgentRun(Scenario scenario, Runtime runtime, SimulationResult outcome, WatchedPolicy policy, double wallSeconds)
    {
        Scenario = scenario;
        Runtime = runtime;
        Outcome = outcome;
        WallSeconds = wallSeconds;
        Solves = policy.Agents.Solves;
        Rounds = policy.Agents.Rounds;
        ModelMinVoltagePu = Solves > 0 ? policy.MinVoltagePu : new PowerFlow(scenario.Network.Feeder, Model).MinVoltagePu;
    }

    public Scenario Scenario { get; }

    public Runtime Runtime { get; }

    public SimulationResult Outcome { get; }

    public double WallSeconds { get; }

    public long Solves { get; }

    public long Rounds { get; }

    /// <summary>The lowest voltage that the agents saw, under their own power-flow model.</summary>
    public double ModelMinVoltagePu { get; }

    public Fact[] Inputs =>
    [
        ScenarioText.Control(Scenario.Network.Settings),
        new("Runtime", $"{Runtime.Describe()}, allocating " +
            (Scenario.Interval > TimeSpan.Zero ? $"every {Scenario.Interval.TotalSeconds} s" : "at every event")),
    ];

    public Fact[] Findings =>
    [
        new("Lowest voltage, exact AC", Outcome.MinVoltagePu > 0
            ? ScenarioText.Voltage(Outcome.MinVoltagePu, Outcome.MinVoltageBus)
            : "collapsed"),
        new("Lowest voltage, agents' model", $"{ModelMinVoltagePu:0.0000} pu"),
        new("Events", $"{Outcome.Events:N0} in {Timing.Describe(WallSeconds)}"),
        new("Solves", Solves > 0 ? $"{Solves:N0}, of {(double)Rounds / Solves:0.0} rounds on average" : "none"),
    ];

    /// <summary>A sentence on whether the feeder stayed within its limits.</summary>
    public string Safety => (Outcome.HoursBelowVoltageLimit, Outcome.HoursOverloaded) switch
    {
        (0, 0) => "Every limit was kept throughout.",
        (0, double over) => $"Under exact AC a line or station was overloaded for {ShareOfTime(over)}.",
        (double under, 0) => $"Under exact AC the voltage was below its minimum for {ShareOfTime(under)}.",
        (double under, double over) => $"Under exact AC the voltage was below its minimum for {ShareOfTime(under)}, " +
            $"and a line or station was overloaded for {ShareOfTime(over)}.",
    };

    public string? Failure => Outcome.UnconvergedSolves == 0 ? null
        : $"{Outcome.UnconvergedSolves:N0} of {Words.Count(Solves, "solve")} did not converge. Their rates were safe all the same.";

    private PowerFlowModel Model => Scenario.Network.Settings.PowerFlow;

    public static AgentRun Measure(Scenario scenario, Runtime runtime, Func<IChargingPolicy, SimulationResult> simulate)
    {
        long start = Stopwatch.GetTimestamp();
        using IAllocator allocator = runtime.Start(scenario.Network);
        var policy = new WatchedPolicy(new FairPolicy(allocator, poolAlikeEvs: runtime == Runtime.Direct), allocator);
        SimulationResult outcome = simulate(policy);
        return new AgentRun(scenario, runtime, outcome, policy, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    /// <summary>The JSON document, around the parts that depend on the kind of traffic.</summary>
    public object Json(int? seed, object total, IEnumerable<object> stations, IEnumerable<object> classes) => new
    {
        Converged = Failure is null,
        Runtime,
        Scenario.Network.Settings.Method,
        PowerFlow = Model,
        Seed = seed,
        Outcome.Hours,
        Outcome.WarmUpHours,
        Outcome.Events,
        Solves,
        Rounds,
        Outcome.UnconvergedSolves,
        WallSeconds,
        Outcome.MinVoltagePu,
        Outcome.MinVoltageBus,
        ModelMinVoltagePu,
        Outcome.HoursBelowVoltageLimit,
        Outcome.HoursOverloaded,
        Outcome.Total.SuccessProbability,
        Total = total,
        Stations = stations,
        Classes = classes,
    };

    private string ShareOfTime(double hours) => $"{Words.Quantity(100 * hours / Outcome.Hours, "%")} of the time";

    /// <summary>Notes the lowest voltage after each solve.</summary>
    private sealed class WatchedPolicy(FairPolicy agents, IAllocator allocator) : IChargingPolicy
    {
        public FairPolicy Agents => agents;

        public double MinVoltagePu { get; private set; } = double.PositiveInfinity;

        public bool PoolsAlikeEvs => agents.PoolsAlikeEvs;

        public void SetRates(ChargingState state)
        {
            long solves = agents.Solves;
            agents.SetRates(state);
            for (int bus = 0; agents.Solves > solves && bus < state.Feeder.BusCount; bus++)
            {
                MinVoltagePu = Math.Min(MinVoltagePu, allocator.ReadBus(bus).VoltagePu);
            }
        }
    }
}
