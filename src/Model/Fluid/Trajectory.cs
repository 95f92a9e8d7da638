using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid.Transient;

namespace EvAgents.Model.Fluid;

/// <summary>How finely a <see cref="Trajectory"/> is worked out and reported.</summary>
public sealed record TrajectorySettings
{
    /// <summary>The number of equal intervals between the reported points, from 1 to 100,000.</summary>
    public int Intervals { get; init; } = 96;

    /// <summary>
    /// The error that one step may add to a class, relative to its uncharged EVs, from 1e-7 to 1e-2.
    /// The error of the whole trajectory is of the same order, and the work grows with 1 / tolerance.
    /// </summary>
    public double Tolerance { get; init; } = 1e-4;
}

/// <summary>The state of the fluid model at one time.</summary>
public sealed record TrajectoryPoint
{
    internal TrajectoryPoint()
    {
    }

    /// <summary>The time since the start, which is midnight for the daily profiles.</summary>
    public required double Hour { get; init; }

    /// <summary>The EVs that still want power, for each of <see cref="Trajectory.Classes"/>.</summary>
    public required IReadOnlyList<double> UnchargedByClass { get; init; }

    /// <summary>The rate per uncharged EV, for each of <see cref="Trajectory.Classes"/>; infinite where nothing limits it.</summary>
    public required IReadOnlyList<double> RateKwByClass { get; init; }

    /// <summary>The EVs on the whole feeder that still want power.</summary>
    public double Uncharged => UnchargedByClass.Sum();

    /// <summary>The EVs in a space, charged or not.</summary>
    public required double Parked { get; init; }

    /// <summary>What all EVs draw together.</summary>
    public required double PowerKw { get; init; }

    /// <summary>The lowest voltage, under the network's power-flow model.</summary>
    public required double MinVoltagePu { get; init; }
}

/// <summary>The fluid model over time (F14 to F17 of docs/reference/fluid-model.md).</summary>
public sealed record Trajectory
{
    private const double MostHours = 100_000;

    internal Trajectory()
    {
    }

    /// <summary>The classes: those of the arrivals in their order, then those that only the initial EVs have.</summary>
    public required IReadOnlyList<(string Bus, string Type)> Classes { get; init; }

    /// <summary>The state at equal intervals, from hour 0 to exactly the horizon.</summary>
    public required IReadOnlyList<TrajectoryPoint> Points { get; init; }

    /// <summary>Whether every allocation along the way converged.</summary>
    public required bool Converged { get; init; }

    /// <summary>Whether base load alone broke a limit at some time, so that EVs got nothing.</summary>
    public required bool BaseLoadBreaksLimit { get; init; }

    /// <summary>The time steps that were tried, each with one allocation.</summary>
    public required int Steps { get; init; }

    /// <summary>Follows the fluid model from the traffic's initial EVs. The work grows in proportion to the horizon.</summary>
    /// <exception cref="InvalidInputException">A bus is unknown, a number is out of range, or the initial EVs do not fit.</exception>
    public static Trajectory Solve(
        ChargingNetwork network,
        Traffic traffic,
        double hours,
        TrajectorySettings? settings = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        settings ??= new TrajectorySettings();
        Require.Between(hours, 1e-6, MostHours, "The number of hours");
        Require.Between(settings.Intervals, 1, 100_000, "The number of intervals");
        Require.Between(settings.Tolerance, 1e-7, 1e-2, "The tolerance");

        using var stepper = new TimeStepper(network, traffic, hours, settings.Tolerance);
        List<TrajectoryPoint> points = [stepper.Point()];
        for (int interval = 1; interval <= settings.Intervals; interval++)
        {
            stepper.AdvanceTo(interval == settings.Intervals ? hours : hours * interval / settings.Intervals, cancellation);
            points.Add(stepper.Point());
        }

        return new Trajectory
        {
            Classes = [.. stepper.Classes.Select(path => (path.Arrivals.Bus, path.Arrivals.Type.Name)).Distinct()],
            Points = points,
            Converged = stepper.Converged,
            BaseLoadBreaksLimit = stepper.BaseLoadBreaksLimit,
            Steps = stepper.Steps,
        };
    }
}
