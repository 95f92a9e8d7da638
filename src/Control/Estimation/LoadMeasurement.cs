namespace EvAgents.Control.Estimation;

/// <summary>A measured base load, and when it was taken.</summary>
internal sealed record LoadMeasurement(string Bus, double ActiveKw, double ReactiveKvar, DateTimeOffset At)
{
    /// <summary>How long a stale measurement is remembered, in case it was above the plan.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromHours(1);

    /// <summary>Whether it is from a grid meter, and so covers every bus below this one too.</summary>
    public bool AtAndBelow { get; init; }

    /// <summary>The one phase that it is for, from 0; null for all together.</summary>
    public int? Phase { get; init; }

    public int PhaseCount => Phase is null ? 3 : 1;

    /// <summary>The least that the load on its <see cref="Phase"/> may be, where <see cref="ActiveKw"/> is the most.</summary>
    public double? LeastKw { get; init; }

    /// <summary>What was measured. A later measurement of the same replaces this one.</summary>
    public (string Bus, bool AtAndBelow, int? Phase) Subject => (Bus, AtAndBelow, Phase);

    /// <summary>The load that a coordinator last worked with at this bus, its margin included; null if none has said.</summary>
    public double? InUseKw { get; init; }
}
