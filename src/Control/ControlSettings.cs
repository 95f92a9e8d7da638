using EvAgents.Model;

namespace EvAgents.Control;

/// <summary>The times by which the live controller works.</summary>
internal sealed record ControlSettings
{
    /// <summary>How long a limit holds before it falls back. Grants are renewed halfway.</summary>
    public TimeSpan GrantTime { get; init; } = TimeSpan.FromSeconds(300);

    /// <summary>The time that a car gets to follow a lower limit.</summary>
    public TimeSpan SettleTime { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>The least time that a car stays on, and off, when cars take turns; null for <see cref="GrantTime"/>.</summary>
    public TimeSpan? TurnTime { get; init; }

    /// <summary>How long a measurement counts as fresh, and a charger without a standing connection as online.</summary>
    public TimeSpan StaleAfter { get; init; } = TimeSpan.FromSeconds(90);

    /// <summary>How late a charger may end a grant, through clock error and time in transit.</summary>
    public TimeSpan ClockMargin { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Whether a car counts only on the phases that its meter has shown it to use.</summary>
    public bool LearnsPhases { get; init; } = true;

    /// <summary>Work out limits and show them, but send none.</summary>
    public bool ObserveOnly { get; init; }

    public TimeSpan Turn => TurnTime ?? GrantTime;

    /// <summary>For how long a car must draw on the same phases before it counts only on those.</summary>
    public TimeSpan PhaseWatch { get; init; } = TimeSpan.FromSeconds(20);

    /// <summary>For how long a connector's comings and goings count towards flapping.</summary>
    public TimeSpan FlapMemory => TimeSpan.FromSeconds(Math.Min(60, Turn.TotalSeconds / 5));

    /// <summary>For how long an earlier coordinator's grant can keep a car above its fallback level, with both clocks off.</summary>
    public TimeSpan LongestHold => GrantTime + 2 * ClockMargin + SettleTime;

    /// <exception cref="InvalidInputException">A time is out of range.</exception>
    public void Check()
    {
        const double Day = 86_400;
        Require.Between(GrantTime.TotalSeconds, 1, Day, "The grant time in seconds");
        Require.Between(SettleTime.TotalSeconds, 0, Day, "The settling time in seconds");
        Require.Between(Turn.TotalSeconds, 1, Day, "The turn time in seconds");
        Require.Between(StaleAfter.TotalSeconds, 1, Day, "The time in seconds after which data is stale");
        Require.Between(ClockMargin.TotalSeconds, 0, Day, "The clock margin in seconds");
    }
}
