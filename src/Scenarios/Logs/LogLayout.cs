namespace EvAgents.Scenarios.Logs;

/// <summary>Where a moment stands. An end may have a time alone: it is then on the start's day, or the next.</summary>
internal sealed record MomentColumns(LogColumn? Date, LogColumn? Time)
{
    public override string ToString() => string.Join(" + ", new[] { Date, Time }.OfType<LogColumn>().Select(column => column.Name));
}

/// <summary>Where the energy stands: in one column, or as the difference of two meter readings.</summary>
internal sealed record EnergyColumns(LogColumn Value, LogColumn? MeterAtStart = null)
{
    public override string ToString() => MeterAtStart is null ? Value.Name : $"{Value.Name} - {MeterAtStart.Name}";
}

/// <summary>The columns that a log is read by. It has either an end or a duration.</summary>
internal sealed record LogLayout(MomentColumns Start, MomentColumns? End, LogColumn? Duration, EnergyColumns Energy, EnergyUnit Unit)
{
    public LogColumn? Station { get; init; }

    public LogColumn? StartZone { get; init; }

    public LogColumn? EndZone { get; init; }

    /// <summary>The zone that the user gave, in place of the two columns.</summary>
    public TimeZoneInfo? Zone { get; init; }

    public LogColumns Describe() => new()
    {
        Start = Start.ToString(),
        End = End?.ToString(),
        Duration = Duration?.Name,
        Energy = Energy.ToString(),
        EnergyUnit = Unit,
        Station = Station?.Name,
        TimeZone = StartZone?.Name,
    };
}
