using EvAgents.Model;
using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>One visit in a charging log.</summary>
/// <param name="Start">The arrival, by the local clock.</param>
/// <param name="ParkingHours">The time until the departure.</param>
/// <param name="EnergyKwh">The energy delivered.</param>
/// <param name="Station">Where it was; empty if the log does not say.</param>
public readonly record struct ChargingSession(DateTime Start, double ParkingHours, double EnergyKwh, string Station);

/// <summary>Rows that were left out for one reason.</summary>
/// <param name="Reason">In snake_case, as in <c>zero_energy</c>.</param>
/// <param name="Count">How many.</param>
/// <param name="FirstLine">The line in the file of the first.</param>
public sealed record SkippedRows(string Reason, int Count, long FirstLine);

/// <summary>The sessions that a charging back end exported, as a table, a workbook or JSON.</summary>
public sealed class ChargingLog
{
    private const int LongGapDays = 14;

    private ChargingLog(string path, LogColumns columns, List<ChargingSession> sessions, SkipCounter skipped, List<string> warnings)
    {
        Path = path;
        Columns = columns;
        Skipped = skipped.ByReason;
        Warnings = warnings;
        if (sessions.Count == 0)
        {
            IEnumerable<string> reasons = Skipped
                .Select(rows => Invariant($"{rows.Reason} ({rows.Count}, first on line {rows.FirstLine})"));
            throw new Place(path).Error($"No row can be used. They were skipped for: {string.Join(", ", reasons)}.");
        }

        sessions.Sort(InOrder);
        Sessions = sessions.AsReadOnly();
        warnings.AddRange(PlausibilityWarnings().Select(new Place(path).Prefix));
    }

    /// <summary>The file that it came from.</summary>
    public string Path { get; }

    /// <summary>The columns that were chosen.</summary>
    internal LogColumns Columns { get; }

    /// <summary>The rows that can be used, in order of arrival. There is at least one.</summary>
    public IReadOnlyList<ChargingSession> Sessions { get; }

    /// <summary>The other rows, the commonest reason first.</summary>
    public IReadOnlyList<SkippedRows> Skipped { get; }

    /// <summary>The rows of data, used or not.</summary>
    public int Rows => Sessions.Count + Skipped.Sum(rows => rows.Count);

    /// <summary>The calendar days from the first arrival to the last, both included.</summary>
    public int Days => (Sessions[^1].Start.Date - Sessions[0].Start.Date).Days + 1;

    /// <summary>What was assumed, repaired or found doubtful. Show these to the user.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Reads a log, recognizing its columns by name and content.</summary>
    /// <exception cref="InvalidInputException">A column is missing, the dates or numbers are ambiguous, or no row can be used.</exception>
    public static ChargingLog Load(string path, LogOptions? options = null) =>
        WarningScope.WithWarnings(warnings => Read(path, options ?? new LogOptions(), warnings));

    private static ChargingLog Read(string path, LogOptions options, List<string> warnings)
    {
        var skipped = new SkipCounter();
        using LogSource source = LogSource.Open(path, warnings);
        LogLayout layout = new LayoutFinder(source, options, warnings).Find();
        var rows = new RowReader(layout, skipped);
        source.ForEachRow(rows.Read);
        var calendar = new LogCalendar(path, rows.Entries, options, warnings);
        List<ChargingSession> sessions = calendar.Sessions(skipped);
        return new ChargingLog(path, layout.Describe(calendar.Order), sessions, skipped, warnings);
    }

    // The order of the rows then plays no part, and repeated sessions are neighbours.
    private static int InOrder(ChargingSession a, ChargingSession b) =>
        (a.Start, a.ParkingHours, a.EnergyKwh).CompareTo((b.Start, b.ParkingHours, b.EnergyKwh)) is not 0 and int order
            ? order
            : string.CompareOrdinal(a.Station, b.Station);

    private IEnumerable<string> PlausibilityWarnings()
    {
        (DateTime from, DateTime to) = Sessions.Zip(Sessions.Skip(1), (one, next) => (one.Start, next.Start))
            .DefaultIfEmpty().MaxBy(gap => gap.Item2 - gap.Item1);
        if ((to - from).TotalDays > Math.Max(LongGapDays, Days / 5.0))
        {
            yield return Invariant($"Nothing arrives from {from:yyyy-MM-dd} to {to:yyyy-MM-dd}, which lowers the arrival rates. ") +
                "Is a date wrong, or a part of the log missing?";
        }

        if (Sessions.Zip(Sessions.Skip(1)).Count(pair => pair.First == pair.Second) is > 0 and int repeats)
        {
            yield return Invariant($"Sessions with the station, times and energy of another: {repeats}. All were kept.");
        }
    }
}
