using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Distributed;
using EvAgents.Simulation.Live;
using EvAgents.Simulation.Policies;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>A simulation in which the agents set every rate, with what is said of it whatever the traffic.</summary>
internal sealed class AgentRun
{
    private AgentRun(Scenario scenario, SimulationResult outcome, long startedAt)
    {
        Scenario = scenario;
        Outcome = outcome;
        WallSeconds = Stopwatch.GetElapsedTime(startedAt).TotalSeconds;
    }

    public Scenario Scenario { get; }

    public Runtime Runtime { get; private init; } = Runtime.Direct;

    public SimulationResult Outcome { get; }

    /// <summary>Null unless the live controller set the rates.</summary>
    public LiveOutcome? Live { get; private init; }

    /// <summary>Null unless the agents ran over links.</summary>
    public SlowControl? Slow { get; private init; }

    public IReadOnlyList<string> Warnings { get; set; } = [];

    public double WallSeconds { get; }

    public long Solves { get; private init; }

    public long Rounds { get; private init; }

    /// <summary>The lowest voltage that the agents saw, under their own power-flow model.</summary>
    public double ModelMinVoltagePu
    {
        get => Solves > 0 ? field : new PowerFlow(Scenario.Network.Feeder, Model).MinVoltagePu;
        private init;
    }

    public Fact[] Inputs =>
    [
        ScenarioText.Control(Scenario.Network.Settings),
        new("Runtime", Live is not null
            ? $"the live controller in virtual time, with {Words.Count(Live.Connectors, "connector")}"
            : $"{(Slow is null ? Runtime.Describe() : "agents on links in virtual time")}, allocating " +
                (Scenario.Interval > TimeSpan.Zero ? $"every {Scenario.Interval.TotalSeconds} s" : "at every event")),
        .. Slow is null ? [] : new[] { LinkOptions.Describe(Slow.Links) },
    ];

    public Fact[] Findings =>
    [
        new("Lowest voltage, exact AC", Outcome.MinVoltagePu > 0
            ? ScenarioText.Voltage(Outcome.MinVoltagePu, Scenario.Network.Feeder, Outcome.MinVoltageBus)
            : "collapsed"),
        .. SimulatedRow.LowestByPhase(Outcome).Select(each => new Fact($"Lowest on {each.Phase}", $"{each.VoltagePu:0.0000} pu")),
        new("Lowest voltage, agents' model", $"{ModelMinVoltagePu:0.0000} pu"),
        new("Events", $"{Outcome.Events:N0} in {Timing.Describe(WallSeconds)}"),
        new(Slow is null ? "Solves" : "Finished solves",
            Solves > 0 ? $"{Solves:N0}, of {(double)Rounds / Solves:0.0} rounds on average" : "none"),
        .. Live is null ? [] : LiveFindings(Live),
        .. Slow?.Findings ?? [],
    ];

    /// <summary>What the links cost, if there were any, and whether the feeder stayed within its limits.</summary>
    public string Verdict => Slow is null ? Safety : $"{Slow.Cost} {Safety}";

    private string Safety => (Outcome.HoursBelowVoltageLimit, Outcome.HoursOverloaded) switch
    {
        (0, 0) => "Every limit was kept throughout.",
        (0, double over) => $"Under exact AC a line or station was overloaded for {ShareOfTime(over)}.",
        (double under, 0) => $"Under exact AC the voltage was below its minimum for {ShareOfTime(under)}.",
        (double under, double over) => $"Under exact AC the voltage was below its minimum for {ShareOfTime(under)}, " +
            $"and a line or station was overloaded for {ShareOfTime(over)}.",
    };

    public string? Failure => Slow?.Failure ?? (Outcome.UnconvergedSolves == 0 ? null
        : $"{Outcome.UnconvergedSolves:N0} of {Words.Count(Solves, "solve")} did not converge. Their rates were safe all the same.");

    private PowerFlowModel Model => Scenario.Network.Settings.PowerFlow;

    /// <param name="scenario">What to simulate.</param>
    /// <param name="runtime">What runs the agents, unless there are links.</param>
    /// <param name="links">The links between the agents; null for solves that take no time.</param>
    /// <param name="simulate">Runs the traffic under a policy. It is told whether this is the run that progress is shown for.</param>
    public static AgentRun Measure(
        Scenario scenario, Runtime runtime, LinkSettings? links, Func<IChargingPolicy, bool, SimulationResult> simulate)
    {
        long start = Stopwatch.GetTimestamp();
        using IAllocator allocator = links is null ? runtime.Start(scenario.Network) : new LinkedAllocator(scenario.Network, links);
        var policy = new WatchedPolicy(new FairPolicy(allocator, poolAlikeEvs: runtime == Runtime.Direct), allocator);
        SimulationResult outcome = simulate(policy, true);
        SimulationResult Instant() => simulate(new FairPolicy(new DirectAllocator(scenario.Network), poolAlikeEvs: true), false);
        return new AgentRun(scenario, outcome, start)
        {
            Runtime = runtime,
            Slow = links is null ? null : new SlowControl(links, policy.Agents.OverLinks, outcome, Instant()),
            Solves = policy.Agents.Solves,
            Rounds = policy.Agents.Rounds,
            ModelMinVoltagePu = policy.MinVoltagePu,
        };
    }

    public static AgentRun MeasureLive(Scenario scenario, LiveSettings settings, Func<(SimulationResult, LiveOutcome)> simulate)
    {
        long start = Stopwatch.GetTimestamp();
        (SimulationResult outcome, LiveOutcome live) = simulate();
        return new AgentRun(scenario, outcome, start)
        {
            Live = live,
            Warnings = [.. MeterAdvice(scenario, settings)],
            Solves = live.Solves,
            Rounds = live.Rounds,
            ModelMinVoltagePu = live.ModelMinVoltagePu,
        };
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
        Phases = SimulatedRow.LowestByPhase(Outcome).Select(each => new { Phase = $"{each.Phase}", MinVoltagePu = each.VoltagePu }),
        Outcome.HoursBelowVoltageLimit,
        Outcome.HoursOverloaded,
        Outcome.Total.SuccessProbability,
        Live?.UsedShare,
        Live?.Pauses,
        Live?.ProfileWrites,
        Links = Slow?.Json,
        Total = total,
        Stations = stations,
        Classes = classes,
    };

    private static IEnumerable<string> MeterAdvice(Scenario scenario, LiveSettings settings)
    {
        bool loadVaries = scenario.Traffic.BaseLoadProfile is { } profile && profile.Factors.Any(factor => factor != 1)
            && scenario.Network.Feeder.Data.Loads.Count > 0;
        if (loadVaries && settings is { LoadMeterSeconds: null, Meters: [] })
        {
            yield return "No meter reports the base load, so the controller goes by the planned load all day, and the room that " +
                "load_profile leaves stays unused. To see what a meter gains, add --load-meter-s 10, or meters to the scenario.";
        }

        double staleSeconds = settings.Control.StaleAfter.TotalSeconds;
        if (settings.LoadMeterSeconds >= staleSeconds)
        {
            yield return $"--load-meter-s {settings.LoadMeterSeconds} is not below control.stale_s, which is {staleSeconds}. " +
                "Each reading goes stale before the next one comes, so cars may be lowered or paused again and again. " +
                "Report more often, or raise stale_s.";
        }
    }

    private Fact[] LiveFindings(LiveOutcome live) =>
    [
        new("Room used", live.UsedShare is null ? "no EV wanted any" : $"{Words.Percent(live.UsedShare)} of what ideal control would give"),
        new("Over a limit",
            $"{3600 * Outcome.HoursOverloaded:N0} s overloaded, {3600 * Outcome.HoursBelowVoltageLimit:N0} s below the voltage"),
        new("Pauses", $"{live.Pauses:N0}"),
        new("Profile writes", $"{live.ProfileWrites:N0}, or {live.ProfileWrites / Outcome.Hours / live.Connectors:0.0} a connector-hour"),
    ];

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
                MinVoltagePu = Math.Min(MinVoltagePu, allocator.ReadBus(bus).WorstVoltagePu);
            }
        }
    }
}
