using EvAgents.Model;
using EvAgents.Model.Demand;
using static System.FormattableString;

namespace EvAgents.Simulation.Engine;

/// <summary>An EV that comes at a given time. Its class is an index into <see cref="RunPlan.Classes"/>.</summary>
internal readonly record struct PlannedArrival(double Hour, int Class, Visit Visit);

/// <summary>Everything about a run that does not depend on the policy.</summary>
internal sealed record RunPlan
{
    /// <summary>The most arrivals, and the most calls of the policy at fixed intervals. That many take hours of real time.</summary>
    public const double MostSteps = 1e8;

    /// <summary>Over a thousand years. Beyond it the clock's rounding would start to matter.</summary>
    public const double MostHours = 1e7;

    public const double SecondsPerHour = 3600;

    public required IReadOnlyList<(string Bus, EvType Type)> Classes { get; init; }

    /// <summary>In order of time. It may go on for ever.</summary>
    public required IEnumerable<PlannedArrival> Arrivals { get; init; }

    /// <summary>The end of the warm-up, then the end of each batch. With one batch there are no confidence intervals.</summary>
    public required IReadOnlyList<double> BatchEdges { get; init; }

    public required double ControlIntervalSeconds { get; init; }

    public required DailyProfile? BaseLoadProfile { get; init; }

    /// <summary>Whether the exact power flow is solved at every change. If not, the voltages and overloads mean nothing.</summary>
    public bool WatchesGrid { get; init; } = true;

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public double WarmUpHours => BatchEdges[0];

    public double EndHour => BatchEdges[^1];

    public double Hours => EndHour - WarmUpHours;

    public static void CheckLength(double hours, double arrivals, double controlIntervalSeconds)
    {
        Require.NonNegative(controlIntervalSeconds, "The control interval");
        double ticks = controlIntervalSeconds > 0 ? hours * SecondsPerHour / controlIntervalSeconds : 0;
        string? excess =
            hours > MostHours ? Invariant($"the limit is {MostHours:N0} hours")
            : arrivals > MostSteps ? Invariant($"about {arrivals:G3} EVs would arrive, and the limit is {MostSteps:N0}")
            : ticks > MostSteps ? Invariant($"it has {ticks:G3} control intervals, and the limit is {MostSteps:N0}")
            : null;
        if (excess is not null)
        {
            throw new InvalidInputException(Invariant($"A run of {hours:G6} hours, warm-up included, is too long: {excess}."));
        }
    }
}
