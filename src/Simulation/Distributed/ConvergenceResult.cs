namespace EvAgents.Simulation.Distributed;

/// <summary>How a run of a method ended.</summary>
public enum ConvergenceStatus
{
    /// <summary>Every rate is within the tolerance of the optimum, and the method has finished or holds them there.</summary>
    Converged,

    /// <summary>The method finished or fell silent, with a rate outside the tolerance.</summary>
    Inaccurate,

    /// <summary>A built-in method used up its rounds.</summary>
    OutOfRounds,

    /// <summary>A built-in method stalled, or its numbers overflowed.</summary>
    Stalled,

    /// <summary>A link stayed down for <see cref="Model.Communication.LinkSettings.GiveUpSeconds"/>.</summary>
    LinkDown,

    /// <summary>It took more than <see cref="ConvergenceSettings.MaxSeconds"/>.</summary>
    OutOfTime,

    /// <summary>It took more than <see cref="ConvergenceSettings.MaxMessages"/>.</summary>
    OutOfMessages,
}

/// <summary>The largest relative error of a rate, after so many rounds, messages and virtual seconds.</summary>
public readonly record struct ConvergencePoint(int? Round, long Messages, double Seconds, double Error);

/// <summary>One method from a cold start, and then after one more EV has arrived.</summary>
/// <param name="Method">Its name.</param>
/// <param name="Cold">The run from nothing.</param>
/// <param name="AfterArrival">The run on from there; null if the cold one did not converge.</param>
public sealed record ConvergenceResult(string Method, ConvergenceRun Cold, ConvergenceRun? AfterArrival)
{
    /// <summary>Whether both runs converged.</summary>
    public bool Converged => Cold.Converged && AfterArrival?.Converged == true;
}

/// <summary>What one run of a method reached, and what it cost.</summary>
public sealed record ConvergenceRun
{
    internal ConvergenceRun()
    {
    }

    /// <summary>How it ended.</summary>
    public ConvergenceStatus Status { get; internal init; }

    /// <summary>Whether <see cref="Status"/> is <see cref="ConvergenceStatus.Converged"/>.</summary>
    public bool Converged => Status == ConvergenceStatus.Converged;

    /// <summary>The rounds of a built-in method; null for an <see cref="INeighbourMethod"/>.</summary>
    public int? Rounds { get; internal init; }

    /// <summary>A built-in method's trips down and up the tree, those before and after its rounds included.</summary>
    public int? Sweeps { get; internal init; }

    /// <summary>Those of the <see cref="Sweeps"/> that went on from the buses to the EVs.</summary>
    public int? EvSweeps { get; internal init; }

    /// <summary>The messages up to <see cref="Seconds"/>. Lost and repeated ones count, and acknowledgements do not.</summary>
    public long Messages { get; internal init; }

    /// <summary>Those of the <see cref="Messages"/> that were sent again after a time-out.</summary>
    public long Resent { get; internal init; }

    /// <summary>
    /// The virtual time until it ended. An <see cref="INeighbourMethod"/> that converges has no end, so it is then
    /// <see cref="SecondsToTolerance"/>.
    /// </summary>
    public double Seconds { get; internal init; }

    /// <summary>The virtual time from which every rate stayed within the tolerance; null if one ended outside it.</summary>
    public double? SecondsToTolerance { get; internal init; }

    /// <summary>The largest relative error of the last rates.</summary>
    public double Error { get; internal init; }

    /// <summary>The link that carried the most bytes, such as "bus 1 to bus 2"; null if nothing was sent.</summary>
    public string? BusiestLink { get; internal init; }

    /// <summary>What it carried in both directions, acknowledgements included.</summary>
    public long BusiestLinkBytes { get; internal init; }

    /// <summary>The first link that stayed down for too long, if any did.</summary>
    public string? DownLink { get; internal init; }

    /// <summary>The last rates, in the order of the vehicles. For a solve that was broken off, they are those that it was trying.</summary>
    public IReadOnlyList<double> RatesKw { get; internal init; } = [];

    /// <summary>Whether a power flow under those rates keeps every limit that base load keeps.</summary>
    public bool KeepsLimits => Overstep is null;

    /// <summary>The error as the run went on.</summary>
    public IReadOnlyList<ConvergencePoint> Curve { get; internal init; } = [];

    internal Overstep? Overstep { get; init; }
}
