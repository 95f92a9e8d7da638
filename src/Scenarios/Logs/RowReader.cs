using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>A row whose cells could all be read, before the order of day and month is known.</summary>
internal readonly record struct LogEntry(long Line, Timestamp Start, Timestamp End, double? DurationHours, double EnergyKwh, string Station)
{
    public TimeZoneInfo? StartZone { get; init; }

    public TimeZoneInfo? EndZone { get; init; }
}

/// <summary>Reads the cells of each row, and counts the rows in which one is missing or makes no sense.</summary>
internal sealed class RowReader(LogLayout layout, SkipCounter skipped)
{
    private readonly double? _hoursPerUnit = layout.Duration is null ? null : ColumnNames.HoursPerUnit(layout.Duration.Name);
    private readonly bool _minutesFirst = layout.Duration is not null && ColumnNames.IsInMinutesAndSeconds(layout.Duration.Name);
    private readonly Dictionary<string, TimeZoneInfo?> _zones = [];
    private readonly Dictionary<string, string> _stations = new(StringComparer.OrdinalIgnoreCase);

    public List<LogEntry> Entries { get; } = [];

    public void Read(LogRow row)
    {
        if (TryRead(row) is { } reason)
        {
            skipped.Add(reason, row.Place.Line);
        }
    }

    private static bool IsEmpty(LogRow row, TimestampColumns columns) =>
        (columns.Date is not null && row[columns.Date.Index].Length == 0)
        || (columns.Time is not null && row[columns.Time.Index].Length == 0);

    private static Timestamp? ReadTimestamp(LogRow row, TimestampColumns columns)
    {
        Timestamp? date = columns.Date is null ? default(Timestamp)
            : TimestampParser.Read(row[columns.Date.Index]) is { HasDate: true } read ? read : null;
        if (columns.Time is not null && date is { } day)
        {
            date = TimestampParser.Read(row[columns.Time.Index]) is { HasDate: false } time
                ? day with { Seconds = time.Seconds, OffsetMinutes = time.OffsetMinutes ?? day.OffsetMinutes }
                : null;
        }

        return columns.IsInUtc && date is { OffsetMinutes: null } timestamp ? timestamp with { OffsetMinutes = 0 } : date;
    }

    private SkipReason? TryRead(LogRow row)
    {
        if (row.HasExtraCells)
        {
            return SkipReason.ExtraCells;
        }

        if (ReadTimestamp(row, layout.Start) is not { } start)
        {
            return IsEmpty(row, layout.Start) ? SkipReason.MissingStart : SkipReason.UnreadableStart;
        }

        (Timestamp? end, double? duration) = layout.End is null
            ? (null, Duration(row, layout.Duration!))
            : (ReadTimestamp(row, layout.End), (double?)null);
        if (end is null && duration is null)
        {
            return (layout.End is null ? row[layout.Duration!.Index].Length == 0 : IsEmpty(row, layout.End))
                ? SkipReason.MissingEnd
                : SkipReason.UnreadableEnd;
        }

        if (layout.Energy.Read(row) is not ({ } energy, var unit))
        {
            return row[layout.Energy.Value.Index].Length == 0 ? SkipReason.MissingEnergy : SkipReason.UnreadableEnergy;
        }

        double energyKwh = unit == EnergyUnit.Wh ? energy / 1000 : energy;
        Entries.Add(new LogEntry(row.Place.Line, start, end.GetValueOrDefault(), duration, energyKwh, Station(row))
        {
            StartZone = Zone(row, layout.StartZone),
            EndZone = Zone(row, layout.EndZone),
        });
        return null;
    }

    private double? Duration(LogRow row, LogColumn column) =>
        DurationText.Hours(row[column.Index], _minutesFirst) ?? row.Number(column) * _hoursPerUnit;

    private TimeZoneInfo? Zone(LogRow row, LogColumn? column)
    {
        if (column is null)
        {
            return layout.Zone;
        }

        string name = row[column.Index];
        return _zones.TryGetValue(name, out TimeZoneInfo? zone) ? zone : _zones[name] = DateWords.Zone(name);
    }

    /// <summary>One string for each station, however its name is spaced or capitalized.</summary>
    private string Station(LogRow row)
    {
        string cell = layout.Station is null ? "" : row[layout.Station.Index];
        if (!_stations.TryGetValue(cell, out string? station))
        {
            string tidy = string.Join(' ', Accents.Join(cell).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
            _stations.TryAdd(tidy, tidy);
            _stations[cell] = station = _stations[tidy];
        }

        return station;
    }
}
