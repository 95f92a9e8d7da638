using EvAgents.Model.Fluid;

namespace EvAgents.Model.Planning;

/// <summary>The service that a feeder or a station must keep up as its traffic grows.</summary>
/// <param name="SuccessProbability">The least share of EVs that must leave fully charged, above 0 and at most 1.</param>
public sealed record CapacityTarget(double SuccessProbability)
{
    /// <summary>The one station whose traffic grows and whose success counts; null for the whole feeder. It may be a new one.</summary>
    public string? Bus { get; init; }

    /// <summary>Whether an EV that finds no space counts as a failure. Otherwise the share is of the admitted EVs.</summary>
    public bool CountsTurnedAway { get; init; }
}

/// <summary>Whether a largest traffic exists.</summary>
public enum CapacityOutcome
{
    /// <summary>The target holds up to the traffic that was found, and fails just above it.</summary>
    Found,

    /// <summary>The target holds at any traffic, as when full stations turn away all that the feeder could not charge.</summary>
    Unlimited,

    /// <summary>The target fails even with next to no traffic.</summary>
    Unreachable,
}

/// <summary>The feeder, or the one station, at some multiple of its arrival rates.</summary>
/// <param name="Factor">The multiple.</param>
/// <param name="ArrivalsPerHour">The EVs that come.</param>
/// <param name="AdmittedPerHour">The EVs that find a space.</param>
/// <param name="SuccessProbability">The share that leaves fully charged, counted as the target asks; 0 on an unstable feeder.</param>
public readonly record struct CapacityPoint(double Factor, double ArrivalsPerHour, double AdmittedPerHour, double SuccessProbability)
{
    /// <summary>The share of the arrivals that find no space.</summary>
    internal double TurnedAway => ArrivalsPerHour > 0 ? Math.Max(0, 1 - AdmittedPerHour / ArrivalsPerHour) : 0;
}

/// <summary>How much traffic a feeder or a station can host.</summary>
public sealed record CapacityPlan
{
    internal CapacityPlan()
    {
    }

    /// <summary>Whether a largest traffic exists.</summary>
    public required CapacityOutcome Outcome { get; init; }

    /// <summary>The largest traffic that meets the target. If there is no such limit, the largest or least that was tried.</summary>
    public required CapacityPoint Capacity { get; init; }

    /// <summary>The traffic as it was given.</summary>
    public required CapacityPoint Present { get; init; }

    /// <summary>The limits that hold back the EVs that count, just beyond <see cref="Capacity"/>.</summary>
    public required IReadOnlyList<BindingLimit> BindingLimits { get; init; }

    /// <summary>The whole feeder at <see cref="Capacity"/>.</summary>
    public required Prediction Prediction { get; init; }

    /// <summary>Success at rising traffic, to well beyond the capacity and the present traffic.</summary>
    public required IReadOnlyList<CapacityPoint> Curve { get; init; }

    /// <summary>Whether solves that converged place the capacity to within 0.1 %. If not, it may be higher.</summary>
    public required bool Converged { get; init; }
}
