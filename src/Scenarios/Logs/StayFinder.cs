using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>
/// Checks the columns whose names fit the stay best against the log's other times. A stay holds all its parts: it is no shorter than
/// the charging or the idle time, and runs from before the charging to after it.
/// </summary>
internal sealed class StayFinder(ColumnPicker columns, LogOptions options)
{
    private const string ByName = "its name fits best";

    // Times are often rounded to the minute.
    private const double RoundingHours = 2 / 60.0;

    // A moment whose name says nothing is not taken for plugging in or out if it lies further from the charging than this.
    private const double LongestWaitHours = 48;

    // Longer stays come from swapped days and months, which are mended later.
    private const double LongestStayHours = 26 * 24;

    private readonly Dictionary<(TimestampColumns, StayColumns), SampleValues> _hours = [];

    private readonly DateOrder _order = options.DateOrder
        ?? (columns.All.Any(column => column.Timestamps.Any(date => date is { NeedsOrder: true, Second: > 12 }))
            ? DateOrder.MonthFirst
            : DateOrder.DayFirst);

    public (TimestampColumns Start, StayColumns Stay) Choose(TimestampColumns start, StayColumns named)
    {
        TimestampColumns[] starts = [.. Moments(ColumnNames.Start, start, start.Date).Where(other => other != start && other != named.End)];
        StayColumns[] stays =
        [
            .. Moments(ColumnNames.End, start, otherDate: null).Select(end => new StayColumns(end)),
            .. Durations(start, named, name => ColumnNames.Duration(name) > 0).Select(column => new StayColumns(null, column)),
        ];
        LogColumn[] idle = [.. Durations(start, named, name => ColumnNames.IsIdle(name) || IsParking(name))];
        bool isFree = options.EndColumn is null && options.DurationColumn is null;
        bool isEnclosed = Array.Exists(starts, other => IsNameless($"{other}") && Precedes(other, start));
        (StayColumns stay, string why) = isFree ? WholeStay(start, named, stays, idle, isEnclosed) : (named, "");
        if (options.StartColumn is null)
        {
            start = Arrival(start, stay, starts);
        }

        IEnumerable<StayColumns> sums =
            from part in stays
            from rest in idle
            where IsOfCharging(part) || (part.End is null && Rank(part) < ColumnNames.WholeStay && ColumnNames.IsIdle(rest.Name))
            select part with { Idle = rest };
        SampleValues chosen = Hours(start, stay);
        columns.NameRivals("stay", stay, why, stays.Concat(sums)
            .Where(rival => isFree && Hours(start, rival).DiffersFrom(chosen) && !Hours(start, rival).Mostly(chosen, AreClose))
            .Select(rival => $"{Names.Quote($"{rival}")} {Hours(start, rival).Against(chosen, "h")}"), "--end or --duration");
        return (start, stay);
    }

    private static bool AreClose(double hours, double other) => Math.Abs(hours - other) <= RoundingHours;

    private static bool IsOfCharging(StayColumns stay) => ColumnNames.IsOfCharging(stay.Name);

    private static bool IsParking(string name) => ColumnNames.Duration(name) == ColumnNames.SomeDuration && ColumnNames.IsParking(name);

    private static bool IsNameless(string name) => !ColumnNames.IsKnown(name) && !ColumnNames.IsBookkeeping(name);

    /// <summary>How sure its name makes it that this is the whole stay: from 0 for no hint to 3 for no doubt.</summary>
    private static int Rank(StayColumns stay) => stay.End is null ? ColumnNames.Duration(stay.Name)
        : IsNameless(stay.Name) ? 0
        : stay.End.Date is not null && ColumnNames.IsOfPlug(stay.Name) ? ColumnNames.WholeStay
        : IsOfCharging(stay) || stay.End.Date is null ? ColumnNames.TimeCharging
        : ColumnNames.SomeDuration;

    // A moment without a telling name counts only beside the end of charging, or if another like it comes before the start.
    private (StayColumns Stay, string Why) WholeStay(
        TimestampColumns start, StayColumns stay, StayColumns[] others, LogColumn[] idle, bool isEnclosed)
    {
        bool Holds(StayColumns whole, StayColumns part) =>
            Hours(start, whole).Mostly(Hours(start, part), (hours, inner) => hours >= inner - RoundingHours);
        bool Exceeds(StayColumns one, StayColumns other) =>
            Hours(start, one).Mean > 0 && Hours(start, other).Mean > 0 && !Holds(other, one);

        StayColumns[] charging = Array.FindAll(others, IsOfCharging);
        if (stay.End is null && IsParking(stay.Name) && Array.Find(charging, part => Exceeds(part, stay)) is { } longer)
        {
            stay = longer;
        }

        if (Rank(stay) == ColumnNames.WholeStay)
        {
            return (stay, "its name stands for the whole visit");
        }

        bool endsWithCharging = Array.Exists(charging, part => Holds(part, stay) && !Hours(start, part).DiffersFrom(Hours(start, stay)));
        bool mayBePart = endsWithCharging || Rank(stay) == ColumnNames.TimeCharging;
        StayColumns? whole = others
            .Where(other => other != stay && other.End is not { Date: null } && !ColumnNames.IsBookkeeping(other.Name))
            .Where(other => Holds(other, stay))
            .Where(other => Rank(other) == 0
                ? (IsOfCharging(stay) || isEnclosed) && Hours(start, other).Median < Hours(start, stay).Median + LongestWaitHours
                : (mayBePart && !IsOfCharging(other)) || (Exceeds(other, stay) && Hours(start, other).DiffersFrom(Hours(start, stay))))
            .MaxBy(other => (Rank(other) == ColumnNames.WholeStay, Rank(other) > 0, Hours(start, other).Mean * (Rank(other) > 0 ? 1 : -1)));
        if (whole is not null)
        {
            return (whole, $"it never ends before {Names.Quote(stay.Name)}, and so includes the time after charging");
        }

        bool isOnlyCharging = endsWithCharging && !Array.Exists(charging, part => Exceeds(stay, part));
        LogColumn? after = Array.Find(idle, rest => rest != stay.Duration && (isOnlyCharging || Exceeds(new(null, rest), stay)));
        return after is not null
            ? (stay with { Idle = after }, $"neither is the whole stay in every row: {Names.Quote(after.Name)} is the time after charging")
            : (stay, ByName);
    }

    private TimestampColumns Arrival(TimestampColumns start, StayColumns stay, TimestampColumns[] others)
    {
        TimestampColumns[] rivals =
            [start, .. others.Where(other => other != stay.End && (!IsNameless($"{other}") || Precedes(other, start)))];
        bool trustsNameless = ColumnNames.IsOfCharging($"{start}") || Rank(stay) is 0 or ColumnNames.WholeStay;
        TimestampColumns? earlier = stay.End is null || ColumnNames.IsOfPlug($"{start}") ? null : rivals
            .Where(other => Precedes(other, start) && !ColumnNames.IsBookkeeping($"{other}") && (trustsNameless || !IsNameless($"{other}")))
            .MinBy(other => (IsNameless($"{other}"), Lead(other, start).Median));
        TimestampColumns chosen = earlier ?? start;
        string why = earlier is not null ? $"it never comes after {Names.Quote($"{start}")}"
            : ColumnNames.IsOfPlug($"{start}") ? "its name stands for plugging in"
            : ByName;
        IEnumerable<string> shifts =
            from rival in rivals
            let hours = Lead(chosen, rival).Values.Average() ?? 0
            where !AreClose(hours, 0)
            select Invariant($"{Names.Quote($"{rival}")} would make it {Math.Abs(hours):0.##} h {(hours > 0 ? "later" : "earlier")}");
        columns.NameRivals("start", chosen, why, shifts, "--start");
        return chosen;
    }

    private SampleValues Lead(TimestampColumns first, TimestampColumns second) => Hours(first, new StayColumns(second));

    private bool Precedes(TimestampColumns first, TimestampColumns second) =>
        Lead(first, second) is { Median: > RoundingHours and < LongestWaitHours } lead
        && lead.Mostly(lead, (hours, _) => hours >= -RoundingHours);

    /// <summary>The moments whose names fit a role or say nothing. One in UTC beside local ones is the same moment again.</summary>
    private IEnumerable<TimestampColumns> Moments(Func<string, int> fit, TimestampColumns start, LogColumn? otherDate)
    {
        LogColumn? DateFor(LogColumn time) =>
            columns.All.FirstOrDefault(date => date.HoldsDatesAlone && fit(date.Name) == fit(time.Name)) ?? otherDate;

        return columns.All.Where(column => !ColumnNames.IsMeter(column.Name)).Select(column => column switch
        {
            { HoldsDates: true, HoldsDatesAlone: false } when fit(column.Name) > 0 || (!column.HoldsNumbers && IsNameless(column.Name)) =>
                new TimestampColumns(column, null),
            { HoldsTimesAlone: true } when fit(column.Name) > 0 && ColumnNames.Duration(column.Name) == 0 =>
                new TimestampColumns(DateFor(column), column),
            _ => null,
        }).OfType<TimestampColumns>().Where(moment => moment.IsInUtc == start.IsInUtc);
    }

    private IEnumerable<LogColumn> Durations(TimestampColumns start, StayColumns stay, Func<string, bool> fits) =>
        columns.All.Where(column => fits(column.Name) && column != start.Time && column != stay.End?.Time
            && (column.HoldsNumbers || column.HoldsDurations) && column.HasTimeUnit);

    private SampleValues Hours(TimestampColumns start, StayColumns stay) =>
        _hours.TryGetValue((start, stay), out SampleValues? known) ? known : _hours[(start, stay)] = columns.Sample(row =>
            (stay.End is null ? stay.Duration!.Hours(row) : Between(start.Read(row), stay.End.Read(row))) + stay.IdleHours(row)
                is > -LongestStayHours and < LongestStayHours and double hours ? hours : null);

    private double? Between(Timestamp? start, Timestamp? end) => start is { } from && end is { } to
        ? (from.EndClock(to, _order, swapBack: false) - from.Clock(_order, swapBack: false))?.TotalHours
            - ((to.OffsetMinutes - from.OffsetMinutes ?? 0) / 60.0)
        : null;
}
