namespace EvAgents.Scenarios.Logs;

/// <summary>How a date shows which number is the month.</summary>
internal enum DateForm : byte
{
    /// <summary>There is no date, only a time of day.</summary>
    None,

    /// <summary>The year comes first or the month has a name, so <see cref="Timestamp.First"/> is the month.</summary>
    Plain,

    /// <summary>As 03.04.2024, which by custom starts with the day.</summary>
    Dotted,

    /// <summary>As 03/04/2024, which only the log's other dates can explain.</summary>
    Open,
}

/// <summary>A date, a time of day or both, as written. Which of <c>First</c> and <c>Second</c> is the month may be open.</summary>
internal readonly record struct Timestamp(DateForm Form, short Year, byte First, byte Second)
{
    /// <summary>Since midnight; null for a date alone.</summary>
    public int? Seconds { get; init; }

    /// <summary>Ahead of UTC; null for a time by the local clock.</summary>
    public short? OffsetMinutes { get; init; }

    /// <summary>Whether the year has two digits, and so could be the day of a date that starts with its year.</summary>
    public bool HasShortYear { get; init; }

    public bool HasDate => Form != DateForm.None;

    public bool NeedsOrder => Form is DateForm.Dotted or DateForm.Open;

    public static Timestamp Of(DateTime clock) =>
        new(DateForm.Plain, (short)clock.Year, (byte)clock.Month, (byte)clock.Day)
        {
            Seconds = (int)Math.Round(clock.TimeOfDay.TotalSeconds),
        };

    /// <summary>The clock's reading; null if there is no such day.</summary>
    /// <param name="order">For a date that does not show its own.</param>
    /// <param name="swapBack">Exchange day and month where the day is 12 or less.</param>
    public DateTime? Clock(DateOrder? order, bool swapBack)
    {
        (int year, int month, int day) = (NeedsOrder ? order : null) switch
        {
            DateOrder.DayFirst => (Year, Second, First),
            DateOrder.YearFirst => (2000 + First, Second, HasShortYear ? Year - 2000 : 0),
            _ => (Year, First, Second),
        };
        (month, day) = swapBack && day <= 12 && month <= 12 ? (day, month) : (month, day);
        return month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? new DateTime(year, month, day).AddSeconds(Seconds ?? 0)
            : null;
    }

    /// <summary>The clock's reading at an end that follows this start. One without a date is on the same day, or the next.</summary>
    public DateTime? EndClock(Timestamp end, DateOrder? order, bool swapBack) => end.HasDate
        ? end.Clock(order, swapBack)
        : Clock(order, swapBack)?.Date.AddSeconds(end.Seconds ?? 0).AddDays(end.Seconds < Seconds ? 1 : 0);
}
