namespace EvAgents.Scenarios.Logs;

/// <summary>Where a moment stands. An end may have a time alone: it is then on the start's day, or the next.</summary>
internal sealed record TimestampColumns(LogColumn? Date, LogColumn? Time)
{
    /// <summary>Whether a column's name says so.</summary>
    public bool IsInUtc { get; } = ColumnNames.IsInUtc($"{Date?.Name} {Time?.Name}");

    public override string ToString() => string.Join(" + ", new[] { Date, Time }.OfType<LogColumn>().Select(column => column.Name));
}

/// <summary>The columns that a log is read by. It has either an end or a duration.</summary>
internal sealed record LogLayout(TimestampColumns Start, TimestampColumns? End, LogColumn? Duration, EnergyColumns Energy)
{
    public LogColumn? Station { get; init; }

    public LogColumn? StartZone { get; init; }

    public LogColumn? EndZone { get; init; }

    /// <summary>The zone that the user gave, in place of the two columns.</summary>
    public TimeZoneInfo? Zone { get; init; }

    public LogColumns Describe(DateOrder? order) => new(
        Start.ToString(), End?.ToString(), Duration?.Name, Energy.ToString(), Energy.Unit!.Value, Station?.Name, StartZone?.Name, order);
}

/// <summary>What a log was read by. Columns are spelt as in the file, and two that were read together are joined by a sign.</summary>
internal sealed record LogColumns(
    string Start, string? End, string? Duration, string Energy, EnergyUnit EnergyUnit, string? Station, string? TimeZone,
    DateOrder? DateOrder);
