using System.Runtime.InteropServices;
using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;

namespace EvAgents.Control.Limits;

/// <summary>One limit of the feeder, on a figure that grows with the load.</summary>
/// <param name="Bus">Where it is.</param>
/// <param name="Kind">What it bounds.</param>
/// <param name="Most">In kW, kVA or amps, or for a voltage as <see cref="LimitGauge.VoltageFigure"/> gives it.</param>
internal readonly record struct Limit(int Bus, BusLimits Kind, double Most);

/// <summary>A linear estimate of the room left on a feeder. It only suggests what to try.</summary>
internal interface IHeadroom
{
    /// <summary>Reserves room for a raise if there is enough, or if forced, and returns whether there was enough.</summary>
    bool Reserve(int connector, double kw, bool force);
}

/// <summary>Measures, by exact power flows, how much of each limit a load uses. Use it from one thread at a time.</summary>
internal abstract class LimitGauge
{
    // Scales a squared voltage so that the same rounding error suits it, kVA and amps.
    protected const double VoltageScale = 1e3;

    private const int FiguresRemembered = 100_000;

    // Planning asks about the same loads every second.
    private readonly Dictionary<double[], double[]?> _usages = new(EqualityComparer<double[]>.Create(
        (one, other) => one.AsSpan().SequenceEqual(other), Hash));

    public abstract Limit[] Limits { get; }

    /// <summary>The error of a settled power flow, and of sums of levels.</summary>
    public abstract double Rounding { get; }

    public static double VoltageFigure(double voltagePu) => -VoltageScale * voltagePu * voltagePu;

    /// <summary>Adds up the connectors' levels into groups that load the feeder alike.</summary>
    /// <param name="levelsKw">One for each connector.</param>
    /// <param name="footprints">One for each connector, if not those that the gauge was made for.</param>
    public abstract double[] Loads(double[] levelsKw, Footprint[]? footprints = null);

    /// <summary>The worst that each limit sees while each group is anywhere from 0 to its load; null if the voltage collapses.</summary>
    /// <remarks>Neither the loads nor the answer may be changed afterwards.</remarks>
    public double[]? Usage(double[] loads)
    {
        if (_usages.TryGetValue(loads, out double[]? known))
        {
            return known;
        }

        if (_usages.Count * Limits.Length > FiguresRemembered)
        {
            _usages.Clear();
        }

        return _usages[loads] = Measure(loads);
    }

    /// <summary>Whether a line's limit is broken by current that flows towards the cars, so that none behind it can help.</summary>
    public abstract bool IsOverloadedByImport(int limit, double[] loads);

    /// <summary>Whether a connector's own current counts against a line's limit.</summary>
    public abstract bool Feeds(int limit, int connector);

    /// <summary>Whether the same raise of either connector has the same effect.</summary>
    public abstract bool AreAlike(int connector, int other);

    /// <param name="loads">The present ones.</param>
    /// <param name="bounds">What each limit's usage must stay within.</param>
    /// <param name="share">The part of the room under line and voltage limits that may be used.</param>
    public abstract IHeadroom Headroom(double[] loads, double[] bounds, double share);

    /// <summary>See <see cref="Usage"/>.</summary>
    protected abstract double[]? Measure(double[] loads);

    private static int Hash(double[] loads)
    {
        HashCode hash = default;
        hash.AddBytes(MemoryMarshal.AsBytes(loads.AsSpan()));
        return hash.ToHashCode();
    }
}
