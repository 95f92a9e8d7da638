namespace EvAgents.Control.Estimation;

/// <summary>A measured base load, and when it was taken.</summary>
internal sealed record LoadMeasurement(string Bus, double ActiveKw, double ReactiveKvar, DateTimeOffset At)
{
    /// <summary>How long a stale measurement is remembered, in case it was above the plan.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromHours(1);

    /// <summary>The load that a coordinator last worked with at this bus, its margin included; null if none has said.</summary>
    public double? InUseKw { get; init; }
}
