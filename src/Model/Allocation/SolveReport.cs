namespace EvAgents.Model.Allocation;

/// <summary>How a solve ended. The rates are within every limit in all cases.</summary>
public enum SolveStatus
{
    /// <summary>The rates are optimal to the method's tolerance.</summary>
    Converged,

    /// <summary>The rounds ran out first, so the rates may be unfair or leave capacity unused.</summary>
    OutOfRounds,

    /// <summary>The steps became too short to make progress, as happens near voltage collapse.</summary>
    Stalled,

    /// <summary>A number overflowed or lost its meaning, even from a cold start.</summary>
    NumericalTrouble,
}

/// <summary>What the coordinator knows at the end of a solve.</summary>
public sealed record SolveReport
{
    /// <summary>How the solve ended.</summary>
    public required SolveStatus Status { get; init; }

    /// <summary>Whether <see cref="Status"/> is <see cref="SolveStatus.Converged"/>.</summary>
    public bool Converged => Status == SolveStatus.Converged;

    /// <summary>The rounds of the method that were run.</summary>
    public int Rounds => Residuals.Count;

    /// <summary>The figure that the stopping rule tests, after each round. It is relative, and falls towards 0.</summary>
    public required IReadOnlyList<double> Residuals { get; init; }

    /// <summary>Every trip of messages down and up the tree, those that check the limits before and after the rounds included.</summary>
    public required int Sweeps { get; init; }

    /// <summary>The smallest factor by which the final check scaled any rate back; 1 if it found all limits kept.</summary>
    public required double ScaleBack { get; init; }

    /// <summary>Whether base load alone breaks a limit. The EVs that would worsen it get 0.</summary>
    public required bool BaseLoadBreaksLimit { get; init; }

    /// <summary>The power that all EVs draw together.</summary>
    public required double TotalKw { get; init; }
}
