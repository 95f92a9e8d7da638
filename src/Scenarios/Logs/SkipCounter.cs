using System.Text.Json;

namespace EvAgents.Scenarios.Logs;

/// <summary>Why a row cannot be used. Users see the names in snake_case.</summary>
internal enum SkipReason
{
    ExtraCells,
    MissingStart,
    UnreadableStart,
    MissingEnd,
    UnreadableEnd,
    MissingEnergy,
    UnreadableEnergy,
    NegativeEnergy,
    ZeroEnergy,
    EndBeforeStart,
    ZeroStay,
    ImplausibleStay,
    ImplausiblePower,
}

/// <summary>Counts the rows that are left out.</summary>
internal sealed class SkipCounter
{
    private readonly SortedDictionary<SkipReason, (int Count, long FirstLine)> _rows = [];

    public IReadOnlyList<SkippedRows> ByReason =>
    [
        .. _rows.OrderByDescending(rows => rows.Value.Count).Select(rows =>
            new SkippedRows(JsonNamingPolicy.SnakeCaseLower.ConvertName(rows.Key.ToString()), rows.Value.Count, rows.Value.FirstLine)),
    ];

    public void Add(SkipReason reason, long line)
    {
        (int count, long firstLine) = _rows.GetValueOrDefault(reason, (0, line));
        _rows[reason] = (count + 1, Math.Min(firstLine, line));
    }
}
