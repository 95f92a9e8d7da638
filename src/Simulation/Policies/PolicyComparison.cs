using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Planning;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation.Policies;

/// <summary>How one policy fared.</summary>
/// <param name="Policy">Its name.</param>
/// <param name="Result">Its run.</param>
public sealed record PolicyOutcome(string Policy, SimulationResult Result)
{
    /// <summary>The station with the lowest share of fully charged departures; null if no EV left.</summary>
    public SimulatedStation? WorstStation =>
        Result.Stations.Where(station => station.Departures > 0).MinBy(station => (station.SuccessProbability, station.EnergyShare));
}

/// <summary>The same traffic under several policies.</summary>
/// <param name="Outcomes">The built-in policies, then the caller's.</param>
/// <param name="Warnings">Why a policy was left out, and reasons not to trust the runs.</param>
public sealed record PolicyComparison(IReadOnlyList<PolicyOutcome> Outcomes, IReadOnlyList<string> Warnings)
{
    /// <summary>
    /// Runs <c>uncontrolled</c>, <c>static-split</c>, <c>first-come</c>, <c>earliest-deadline</c>, and proportional fairness as
    /// <c>fair-equal</c>, <c>fair-path-resistance</c> and <c>fair-optimized</c>. A network with another alpha or with station weights
    /// adds its own rule, as <c>fair-scenario</c>. The runs share the machine's cores, and do not depend on how many there are.
    /// </summary>
    /// <param name="network">The feeder and its stations.</param>
    /// <param name="traffic">What arrives.</param>
    /// <param name="settings">The length, seed and control interval of every run.</param>
    /// <param name="others">Further policies, each an instance of its own.</param>
    /// <param name="admission">The rule under which the optimized weights are designed.</param>
    /// <param name="progress">Called with the share of all runs that is done, from any thread but one at a time.</param>
    /// <param name="cancellation">Stops every run.</param>
    /// <exception cref="InvalidInputException">As for <see cref="Simulator.Run"/>.</exception>
    public static PolicyComparison Run(
        ChargingNetwork network,
        Traffic traffic,
        SimulationSettings settings,
        IEnumerable<(string Name, IChargingPolicy Policy)>? others = null,
        Admission admission = Admission.Erlang,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        ArgumentNullException.ThrowIfNull(settings);
        return Compare(network, traffic, plain => RandomRun.Plan(plain, traffic, settings), others, admission, progress, cancellation);
    }

    /// <summary>
    /// The same for recorded arrivals. The fitted traffic is like them: it gives the base load's profile, and what the static split and
    /// the optimized weights are designed for.
    /// </summary>
    internal static PolicyComparison Replay(
        ChargingNetwork network,
        IReadOnlyList<RecordedArrival> arrivals,
        Traffic fitted,
        double controlIntervalSeconds,
        Admission admission,
        Action<double>? progress,
        CancellationToken cancellation)
    {
        RunPlan plan = RecordedRun.Plan(arrivals, controlIntervalSeconds, fitted.BaseLoadProfile);
        return Compare(network, fitted, _ => plan, others: null, admission, progress, cancellation);
    }

    private static PolicyComparison Compare(
        ChargingNetwork network,
        Traffic traffic,
        Func<ChargingNetwork, RunPlan> planFor,
        IEnumerable<(string Name, IChargingPolicy Policy)>? others,
        Admission admission,
        Action<double>? progress,
        CancellationToken cancellation)
    {
        ChargingNetwork plain = network.With(
            stations: [.. network.Stations.Select(station => station with { Weight = 1 })],
            settings: network.Settings with { Alpha = 1, Weighting = Weighting.Equal });
        RunPlan plan = planFor(plain);

        List<string> warnings = [];
        (string Name, DirectAllocator Agents)[] fair =
            [.. FairRules(network, plain, () => WeightDesign.Optimize(plain, traffic, admission, cancellation), warnings)
                .Select(rule => (rule.Name, new DirectAllocator(rule.Network)))];
        try
        {
            (string Name, IChargingPolicy Policy)[] policies =
            [
                .. Baselines(plain, traffic, warnings),
                .. fair.Select(rule => (rule.Name, new FairPolicy(rule.Agents, poolAlikeEvs: true))),
                .. others ?? [],
            ];
            PolicyOutcome[] outcomes = SideBySide.Run(
                policies.Length,
                (run, report) =>
                    new PolicyOutcome(policies[run].Name, new EventLoop(plain, plan, policies[run].Policy).Run(report, cancellation)),
                progress,
                cancellation);
            IEnumerable<string> ofRuns = outcomes
                .SelectMany(outcome => outcome.Result.Warnings, (outcome, warning) => (outcome.Policy, warning))
                .GroupBy(said => said.warning, said => said.Policy)
                .Select(said => said.Count() == outcomes.Length ? said.Key : $"Under {string.Join(", ", said)}: {said.Key}");
            return new PolicyComparison(outcomes, [.. warnings, .. ofRuns]);
        }
        finally
        {
            Array.ForEach(fair, rule => rule.Agents.Dispose());
        }
    }

    private static IEnumerable<(string, IChargingPolicy)> Baselines(ChargingNetwork network, Traffic traffic, List<string> warnings)
    {
        if (traffic.Types.FirstOrDefault(type => double.IsInfinity(type.MaxKw)) is { } unlimited)
        {
            warnings.Add($"Uncontrolled charging is left out, because type '{unlimited.Name}' has no max_kw.");
        }
        else
        {
            yield return ("uncontrolled", new UncontrolledPolicy());
        }

        // The split is among the places where EVs come, whether or not those are listed as stations.
        (string Bus, EvType Type)[] classes =
        [
            .. traffic.Arrivals.Where(stream => stream.MeanPerHour > 0).Select(stream => (stream.Bus, stream.Type)),
            .. traffic.Initial.Select(evs => (evs.Bus, evs.Type)),
        ];
        IEnumerable<string> buses = classes.Select(each => each.Bus).Distinct();
        Station[] stations = [.. buses.Select(bus => network.StationAt(network.Feeder.IndexOf(bus)) ?? new Station(bus))];
        ChargingNetwork visited = network.IsUnbalanced ? network : network.With(stations: stations);
        yield return ("static-split", new StaticSplitPolicy(visited, traffic.BaseLoadProfile, classes));
        yield return ("first-come", PriorityPolicy.FirstComeFirstServed());
        yield return ("earliest-deadline", PriorityPolicy.EarliestDeadlineFirst());
    }

    private static List<(string Name, ChargingNetwork Network)> FairRules(
        ChargingNetwork given, ChargingNetwork plain, Func<WeightPlan> optimize, List<string> warnings)
    {
        ChargingNetwork byResistance = plain.With(settings: plain.Settings with { Weighting = Weighting.PathResistance });
        List<(string, ChargingNetwork)> rules = [("fair-equal", plain), ("fair-path-resistance", byResistance)];
        try
        {
            rules.Add(("fair-optimized", optimize().Network));
        }
        catch (InvalidInputException refusal)
        {
            warnings.Add($"Optimized weights are left out. {refusal.Message}");
        }

        if (given.Settings.Alpha != 1 || given.Stations.Any(station => station.Weight != 1))
        {
            rules.Add(("fair-scenario", given));
        }

        return rules;
    }
}
