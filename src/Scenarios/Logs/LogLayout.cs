namespace EvAgents.Scenarios.Logs;

/// <summary>Where a moment stands. An end may have a time alone: it is then on the start's day, or the next.</summary>
internal sealed record TimestampColumns(LogColumn? Date, LogColumn? Time)
{
    /// <summary>Whether a column's name says so.</summary>
    public bool IsInUtc { get; } = ColumnNames.IsInUtc($"{Date?.Name} {Time?.Name}");

    public bool IsEmpty(LogRow row) =>
        (Date is not null && row[Date.Index].Length == 0) || (Time is not null && row[Time.Index].Length == 0);

    public Timestamp? Read(LogRow row)
    {
        Timestamp? date = Date is null ? default(Timestamp) : TimestampParser.Read(row[Date.Index]) is { HasDate: true } read ? read : null;
        if (Time is not null && date is { } day)
        {
            date = TimestampParser.Read(row[Time.Index]) is { HasDate: false } time
                ? day with { Seconds = time.Seconds, OffsetMinutes = time.OffsetMinutes ?? day.OffsetMinutes }
                : null;
        }

        return IsInUtc && date is { OffsetMinutes: null } timestamp ? timestamp with { OffsetMinutes = 0 } : date;
    }

    public override string ToString() => string.Join(" + ", new[] { Date, Time }.OfType<LogColumn>().Select(column => column.Name));
}

/// <summary>Where the stay stands: as an end or as a duration, to which the idle time after charging may have to be added.</summary>
internal sealed record StayColumns(TimestampColumns? End, LogColumn? Duration = null, LogColumn? Idle = null)
{
    /// <summary>Of the end or the duration alone.</summary>
    public string Name => End?.ToString() ?? Duration!.Name;

    /// <summary>An empty cell is no idle time. Null if the cell cannot be read.</summary>
    public double? IdleHours(LogRow row) => Idle is null || row[Idle.Index].Length == 0 ? 0 : Idle.Hours(row);

    public override string ToString() => Idle is null ? Name : $"{Name} + {Idle.Name}";
}

/// <summary>The columns that a log is read by.</summary>
internal sealed record LogLayout(TimestampColumns Start, StayColumns Stay, EnergyColumns Energy)
{
    /// <inheritdoc cref="LogEntry.StartsAtEnd"/>
    public bool StartsAtEnd { get; init; }

    public LogColumn? Station { get; init; }

    public LogColumn? StartZone { get; init; }

    public LogColumn? EndZone { get; init; }

    /// <summary>The zone that the user gave, in place of the two columns.</summary>
    public TimeZoneInfo? Zone { get; init; }

    public LogColumns Describe(DateOrder? order) => new(
        StartsAtEnd ? $"{Start} - {Stay}" : $"{Start}",
        Stay.End is null ? null : $"{Stay}",
        Stay.End is null ? $"{Stay}" : null,
        $"{Energy}",
        Energy.Unit ?? EnergyUnit.Kwh,
        Station?.Name,
        StartZone?.Name,
        order);
}

/// <summary>What a log was read by. Columns are spelt as in the file, and two that were read together are joined by a sign.</summary>
internal sealed record LogColumns(
    string Start, string? End, string? Duration, string Energy, EnergyUnit EnergyUnit, string? Station, string? TimeZone,
    DateOrder? DateOrder);
