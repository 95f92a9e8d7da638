using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>A row whose cells could all be read, before the order of day and month is known.</summary>
internal readonly record struct LogEntry(long Line, Timestamp Start, Timestamp End, double? DurationHours, double EnergyKwh, string Station)
{
    /// <summary>What the stay lasts beyond the end or the duration.</summary>
    public double IdleHours { get; init; }

    /// <summary>Whether <see cref="Start"/> is in fact the departure, from which the duration counts back.</summary>
    public bool StartsAtEnd { get; init; }

    public TimeZoneInfo? StartZone { get; init; }

    public TimeZoneInfo? EndZone { get; init; }
}

/// <summary>Reads the cells of each row, and counts the rows in which one is missing or makes no sense.</summary>
internal sealed class RowReader(LogLayout layout, SkipCounter skipped)
{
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

    private SkipReason? TryRead(LogRow row)
    {
        if (row.HasExtraCells)
        {
            return SkipReason.ExtraCells;
        }

        if (layout.Start.Read(row) is not { } start)
        {
            return layout.Start.IsEmpty(row) ? SkipReason.MissingStart : SkipReason.UnreadableStart;
        }

        StayColumns stay = layout.Stay;
        (Timestamp? end, double? duration, double? idle) = (stay.End?.Read(row), stay.Duration?.Hours(row), stay.IdleHours(row));
        if ((end is null && duration is null) || idle is null)
        {
            return (stay.End?.IsEmpty(row) ?? row[stay.Duration!.Index].Length == 0)
                ? SkipReason.MissingEnd
                : SkipReason.UnreadableEnd;
        }

        if (layout.Energy.Read(row) is not ({ } energy, var unit))
        {
            return row[layout.Energy.Value.Index].Length == 0 ? SkipReason.MissingEnergy : SkipReason.UnreadableEnergy;
        }

        double energyKwh = EnergyColumns.ToKwh(energy, unit);
        Entries.Add(new LogEntry(row.Place.Line, start, end.GetValueOrDefault(), duration, energyKwh, Station(row))
        {
            IdleHours = idle.Value,
            StartsAtEnd = layout.StartsAtEnd,
            StartZone = Zone(row, layout.StartZone),
            EndZone = Zone(row, layout.EndZone),
        });
        return null;
    }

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
