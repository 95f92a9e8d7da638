using EvAgents.Model.Allocation;

namespace EvAgents.Control.Snapshots;

/// <summary>What the coordinator knew at one moment. Every member holds a recent one.</summary>
internal sealed record FeederSnapshot
{
    /// <summary>When it was taken. A new one comes about every second, so an old one means that the coordinator is out of reach.</summary>
    public required DateTimeOffset TakenAt { get; init; }

    /// <summary>Rises whenever a coordinator starts.</summary>
    public long Epoch { get; init; }

    /// <summary>The name of the member that runs the coordinator.</summary>
    public string Coordinator { get; init; } = "";

    /// <summary>Whether the limits are only shown, and not sent.</summary>
    public bool ObserveOnly { get; init; }

    /// <summary>In the feeder's order of buses.</summary>
    public IReadOnlyList<BusSnapshot> Buses { get; init; } = [];

    /// <summary>Every connector of the scenario, in its order.</summary>
    public IReadOnlyList<ConnectorSnapshot> Connectors { get; init; } = [];

    /// <summary>One for each bus for which the fluid model has a prediction.</summary>
    public IReadOnlyList<StationComparison> Comparisons { get; init; } = [];

    /// <summary>The outside limits that are in force.</summary>
    public IReadOnlyList<LimitSnapshot> Limits { get; init; } = [];

    /// <summary>Null until the first solve ends.</summary>
    public SolveSnapshot? LastSolve { get; init; }

    /// <summary>What the operator should know, in plain words. They hold users' ids, so treat them as text.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Null without simulated traffic.</summary>
    public TrafficSnapshot? Traffic { get; init; }

    /// <summary>Since this coordinator started.</summary>
    public long GrantsIssued { get; init; }

    /// <summary>Since this coordinator started.</summary>
    public long Solves { get; init; }

    /// <summary>Whether the feeder is within its limits with every connector at its ceiling.</summary>
    public bool CeilingsFit { get; init; }

    /// <summary>How far the mean numbers of uncharged EVs are from the prediction: Σ|observed − predicted| / Σ predicted.</summary>
    public double? PredictionGap => Comparisons.Sum(station => station.PredictedUncharged) is > 0 and var predicted
        ? Comparisons.Sum(station => Math.Abs(station.MeanUncharged - station.PredictedUncharged)) / predicted
        : null;
}

/// <summary>A bus under exact AC power flow, with each connector at its measured draw, or else at its limit.</summary>
internal sealed record BusSnapshot(string Id)
{
    /// <summary>0 if the load is more than the feeder can carry.</summary>
    public double VoltagePu { get; init; }

    /// <summary>The marginal utility of one more kW here, from the last solve.</summary>
    public double Price { get; init; }

    public double EvKw { get; init; }

    /// <summary>The base load in use: measured while that is fresh, or else planned.</summary>
    public double BaseKw { get; init; }

    /// <summary>Apparent power that arrives over the line that feeds the bus.</summary>
    public double LineKva { get; init; }

    /// <summary><see cref="LineKva"/> as a share of the line's limit; null if it has none.</summary>
    public double? Loading { get; init; }

    /// <summary>The current on L1, L2 and L3 of its line, if that has a limit in amps or a grid meter. Measured, where it can be.</summary>
    public IReadOnlyList<double> PhaseAmps { get; init; } = [];

    /// <summary>The part of <see cref="PhaseAmps"/> that the cars draw.</summary>
    public IReadOnlyList<double> EvPhaseAmps { get; init; } = [];

    /// <summary>Whether <see cref="PhaseAmps"/> comes from a grid meter that is believed.</summary>
    public bool Metered { get; init; }

    /// <summary>The rating of its line's fuse or cable, for each phase.</summary>
    public double? LimitA { get; init; }

    /// <summary>The part of <see cref="LimitA"/> that is not given to cars.</summary>
    public double ReserveA { get; init; }

    /// <summary>The limits here that the last solve used up.</summary>
    public BusLimits Binding { get; init; }

    /// <summary>The limits here that are broken by load that cannot be controlled.</summary>
    public BusLimits Broken { get; init; }
}

/// <summary>The last solve, when it ended and how long it took.</summary>
internal sealed record SolveSnapshot(SolveReport Report, DateTimeOffset At, TimeSpan Duration);

/// <summary>The EVs at one bus beside the fluid model's invariant point. Means are over the time since the coordinator started.</summary>
internal sealed record StationComparison(string Bus)
{
    public int Uncharged { get; init; }

    public double MeanUncharged { get; init; }

    public double PredictedUncharged { get; init; }

    /// <summary>The mean power of an uncharged EV.</summary>
    public double MeanRateKw { get; init; }

    public double PredictedRateKw { get; init; }
}

/// <summary>The state of the simulated traffic.</summary>
internal sealed record TrafficSnapshot(bool Paused, double Speed, double SimulatedHours);

/// <summary>An outside limit, what the cars under it draw, and whether their ceilings are within it.</summary>
internal sealed record LimitSnapshot(string Bus, double LimitKw, DateTimeOffset Until, double EvKw, bool Met);
