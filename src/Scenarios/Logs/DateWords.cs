namespace EvAgents.Scenarios.Logs;

/// <summary>The words that occur in dates and time zones, in any letter case.</summary>
internal static class DateWords
{
    // English, German, Dutch, Norwegian and French.
    private static readonly Dictionary<string, int> Months = Table(
        (1, "jan january januar januari janv janvier"),
        (2, "feb february februar februari févr février"),
        (3, "mar march mär märz mrz mrt maart mars"),
        (4, "apr april avr avril"),
        (5, "may mai mei"),
        (6, "jun june juni juin"),
        (7, "jul july juli juil juillet"),
        (8, "aug august augustus août"),
        (9, "sep sept september septembre"),
        (10, "oct october okt oktober octobre"),
        (11, "nov november novembre"),
        (12, "dec december dez dezember des desember déc décembre"));

    private static readonly Dictionary<string, int> Fillers = Table(
        (0, "t at of st nd rd th uhr kl mon tue tues wed thu thur thurs fri sat sun"),
        (0, "monday tuesday wednesday thursday friday saturday sunday"));

    // Where an abbreviation has several meanings, these are the North American and European ones.
    private static readonly Dictionary<string, int> OffsetHours = Table(
        (0, "z utc gmt wet"),
        (1, "bst cet mez west"),
        (2, "cest mesz eet"),
        (3, "eest"),
        (9, "jst kst"),
        (10, "aest"),
        (11, "aedt"),
        (12, "nzst"),
        (13, "nzdt"),
        (-4, "edt"),
        (-5, "est cdt"),
        (-6, "cst mdt"),
        (-7, "mst pdt"),
        (-8, "pst akdt"),
        (-9, "akst"),
        (-10, "hst"));

    public static int? Month(ReadOnlySpan<char> word) => Find(Months, word);

    public static int? OffsetMinutes(ReadOnlySpan<char> word) => 60 * Find(OffsetHours, word);

    public static bool IsFiller(ReadOnlySpan<char> word) => Find(Fillers, word) is not null;

    /// <summary>The zone with this abbreviation, or with this name in the system's database.</summary>
    public static TimeZoneInfo? Zone(string name) =>
        OffsetMinutes(name) is { } minutes ? TimeZoneInfo.CreateCustomTimeZone(name, TimeSpan.FromMinutes(minutes), name, name)
        : name is [not '/', ..] && name.Length < 64 && name.All(letter => char.IsAsciiLetterOrDigit(letter) || "/_-+ ".Contains(letter))
            && TimeZoneInfo.TryFindSystemTimeZoneById(name, out TimeZoneInfo? zone) ? zone
        : null;

    private static int? Find(Dictionary<string, int> table, ReadOnlySpan<char> word) =>
        table.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(word, out int value) ? value : null;

    private static Dictionary<string, int> Table(params (int Value, string Words)[] rows) => rows
        .SelectMany(row => row.Words.Split(' '), (row, word) => (word, row.Value))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);
}
