namespace EvAgents.Control.Estimation;

/// <summary>A measured base load, and when it was taken.</summary>
internal sealed record LoadMeasurement(string Bus, double ActiveKw, double ReactiveKvar, DateTimeOffset At)
{
    /// <summary>How long a stale measurement is remembered, in case it was above the plan.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromHours(1);
}
