using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands;

/// <summary>What several commands say about a scenario.</summary>
internal static class ScenarioText
{
    public static string Name(Scenario scenario) => Path.GetFileName(scenario.Source);

    public static Fact Feeder(Feeder feeder) => new(
        "Feeder",
        $"{Words.Count(feeder.BusCount, "bus", "buses")} at {feeder.Data.BaseKv:G6} kV, " +
        $"base load {feeder.Data.Loads.Sum(load => load.ActiveKw):#,0.#} kW, minimum {feeder.Data.MinVoltagePu:0.####} pu");

    /// <summary>The rule of sharing, and the method that was used if it is not the scenario's.</summary>
    public static Fact Control(AllocationSettings settings, AllocationMethod? method = null) =>
        new("Control", $"{Words.Of(method ?? settings.Method)}, {Sharing(settings)}");

    public static string Sharing(AllocationSettings settings) =>
        $"{Words.Of(settings.PowerFlow)} power flow, alpha {settings.Alpha}, {Words.Of(settings.Weighting)} weights";

    public static Fact Traffic(Traffic traffic) => new(
        "Traffic",
        $"{traffic.Arrivals.Sum(stream => stream.MeanPerHour):#,0.###} EVs an hour of {Words.Count(traffic.Types.Count, "type")} " +
        $"at {Words.Count(traffic.Arrivals.DistinctBy(stream => stream.Bus).Count(), "station")}");

    public static string Voltage(double voltagePu, Feeder feeder, string bus) => $"{voltagePu:0.0000} pu at bus {feeder.Names.Label(bus)}";

    /// <summary>The warnings from reading the scenario, then those about its base load at the day's peak.</summary>
    public static IEnumerable<string> Warnings(Scenario scenario)
    {
        Feeder feeder = scenario.Network.Feeder;
        var flow = new PowerFlow(
            scenario.Traffic.BaseLoadProfile is { } profile ? feeder.WithLoadScale(profile.Peak) : feeder,
            scenario.Network.Settings.PowerFlow);
        return scenario.Warnings.Concat(BaseLoadWarnings(flow));
    }

    /// <summary>One warning for each kind of limit that is broken, naming the worst case.</summary>
    public static IEnumerable<string> BaseLoadWarnings(PowerFlow flow) => flow.Converged
        ? flow.Violations().GroupBy(violation => violation.Kind).Select(kind => Warning(kind, flow.Feeder))
        : ["Base load alone is more than the feeder can carry at any voltage. Check base_kv and the units of the loads and impedances."];

    /// <summary>Why a prediction fell short; null if it converged.</summary>
    public static string? Failure(Prediction prediction) => prediction.DayDrifts
        ? "The days did not come to repeat themselves. 'predict --hours' shows how they change."
        : Failure(prediction.Report);

    /// <summary>Why a solve fell short; null if it converged.</summary>
    public static string? Failure(SolveReport report) => report.Status switch
    {
        SolveStatus.Converged => null,
        SolveStatus.OutOfRounds =>
            $"The solve did not converge in {Words.Count(report.Rounds, "round")}. Raise max_rounds, or try another --method.",
        SolveStatus.Stalled => $"The solve stalled after {Words.Count(report.Rounds, "round")}, as happens near voltage collapse.",
        _ => "The solve did not converge, because its numbers overflowed. Look for extreme weights, loads or impedances.",
    };

    private static string Warning(IGrouping<ViolationKind, LimitViolation> violations, Feeder feeder)
    {
        int others = violations.Count() - 1;
        LimitViolation worst = violations.MaxBy(violation => Math.Abs(violation.Value - violation.Limit) / violation.Limit)!;
        return $"Base load alone breaks a limit: {worst.Describe(feeder.Names)}" +
            (others > 0 ? $", and {others:N0} more like it. " : ". ") +
            (violations.Key == ViolationKind.Overvoltage ? "Overvoltage is reported, not controlled." : "EVs that would worsen it get 0.");
    }
}
