using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>How well a column's name fits each role: 0 not at all, and higher is better.</summary>
internal static partial class ColumnNames
{
    /// <summary>The <see cref="Duration"/> of a name for the time spent charging, which may be less than the stay.</summary>
    public const int TimeCharging = 1;

    /// <summary>The <see cref="Duration"/> of a name that can only mean the whole stay.</summary>
    public const int WholeStay = 3;

    private static readonly string[] EndsParking = ["plugout", "pluggedout", "unplug", "disconnect", "depart", "leave", "exit", "abfahrt"];
    private static readonly string[] StartsParking = ["plugin", "pluggedin", "connect", "arriv", "entry", "ankunft"];
    private static readonly string[] Ends = ["end", "stop", "finish", "eind", "slut"];
    private static readonly string[] Starts = ["start", "begin", "anfang", "debut", "début", "inicio"];
    private static readonly string[] NotTimestamps =
        ["request", "plan", "expect", "estimat", "connector", "duration", "vendor", "weekend", "calendar", "suspend", "amend"];

    private static readonly string[] Durations =
    [
        "duration", "dauer", "duur", "durée", "dwell", "stay", "parking",
        "connectedtime", "connectiontime", "connectionhours", "totaltime", "sessiontime", "chargetime", "chargingtime",
    ];

    private static readonly string[] Energies =
        ["energ", "énerg", "consum", "conso", "verbrauch", "verbruik", "forbruk", "usage", "volume", "lademenge"];

    private static readonly string[] NotDelivered =
    [
        "price", "cost", "tarif", "preis", "prix", "perkwh", "perwh", "saving", "co2",
        "request", "needed", "target", "remaining", "capacity", "limit", "cumul", "reading", "register", "zählerstand",
    ];

    private static readonly string[] PartsOfEnergy = ["solar", "green", "grid", "peak", "battery"];
    private static readonly string[] Sites = ["site", "garage", "location", "standort", "locatie", "carpark", "parkinglot"];
    private static readonly string[] Chargers =
        ["chargepoint", "chargingpoint", "chargebox", "charger", "evse", "ladepunkt", "laadpaal", "borne"];

    private static readonly string[] Properties = ["type", "model", "zone", "count", "power", "address", "status", "vendor", "time"];

    /// <summary>Whether a cell looks like a column of a log, which tells the header from a title.</summary>
    public static bool IsKnown(string name) => Start(name) + End(name) + Energy(name) + Station(name) + Duration(name) > 0;

    // A car's stay runs from plugging in to unplugging; its charging may start later and end sooner.
    public static int Start(string name) => End(name) > 0 ? 0 : TimestampFit(name, StartsParking, Starts, "from", "in", "von", "van");

    public static int End(string name) => TimestampFit(name, EndsParking, Ends, "to", "until", "out", "bis", "fin");

    public static bool IsOfCharging(string name) => Has(name, "charg", "lade", "laad") && !Has(name, [.. StartsParking, .. EndsParking]);

    public static bool IsInUtc(string name) =>
        Has(name, "gmt") || Words(name).Any(word => word.StartsWith("utc", StringComparison.Ordinal));

    // To some back ends, parking is the time after charging.
    public static int Duration(string name) =>
        !Has(name, Durations) || Has(name, "idle", "fee", "cost") ? 0
        : IsOfCharging(name) ? TimeCharging
        : Has(name, "plug", "connect", "dwell", "stay") || (Has(name, "total") && !Has(name, "parking")) ? WholeStay
        : 2;

    /// <summary>The hours in one unit of a duration; null if the name does not give the unit.</summary>
    public static double? HoursPerUnit(string name) =>
        Has(name, "hour") || HasWord(name, "h", "hr", "hrs") ? 1
        : Has(name, "minute") || HasWord(name, "min", "mins") ? 1 / 60.0
        : Has(name, "millis") || HasWord(name, "ms") ? 1 / 3.6e6
        : Has(name, "second") || HasWord(name, "s", "sec", "secs") ? 1 / 3600.0
        : null;

    /// <summary>Whether a duration such as 90:30 is minutes and seconds.</summary>
    public static bool IsInMinutesAndSeconds(string name) => Has(name, "mmss", "minsec") && !Has(name, "hmmss", "hminsec");

    public static int Energy(string name)
    {
        bool hasUnit = Unit(name) is not null;
        int named = Has(name, Energies) || Names.Fold(name) is "kwh" or "wh" ? 2 : 0;
        if (IsNotEnergy(name) || IsMeter(name) || (!hasUnit && (named == 0 || HoursPerUnit(name) is not null)))
        {
            return 0;
        }

        return Has(name, PartsOfEnergy) || HasWord(name, "pv") ? 1
            : 1 + named + (hasUnit ? 1 : 0) + (Has(name, "deliver", "total", "charged", "added") ? 2 : 0);
    }

    public static bool IsNotEnergy(string name) =>
        Has(name, NotDelivered) || HasWord(name, "fee", "fees", "soc", "rate") || name.Contains("/kwh", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether this is a meter's reading at the start or the end, as OCPP back ends store it.</summary>
    public static bool IsMeter(string name) =>
        Start(name) + End(name) > 0 && (Has(name, "meter", "value", "reading") || Unit(name) is not null);

    public static EnergyUnit? Unit(string name) =>
        Has(name, "kwh", "kilowatthour") ? EnergyUnit.Kwh
        : HasWord(name, "wh") || Has(name, "watthour", "energywh") ? EnergyUnit.Wh
        : null;

    // A station here is all the spaces at one connection, so a site fits better than a single charger.
    public static int Station(string name) =>
        Has(name, Properties) ? 0
        : Has(name, "station") ? 4
        : Has(name, Sites) || IsBus(name) ? 3
        : Has(name, Chargers) || HasWord(name, "cp", "cpid") ? 2
        : 0;

    public static bool IsBus(string name) => HasWord(name, "bus", "node");

    public static bool IsZone(string name) => Has(name, "zone") || HasWord(name, "tz");

    private static int TimestampFit(string name, string[] ofParking, string[] general, params string[] shortWords)
    {
        int fit = Has(name, ofParking) ? 3 : Has(name, general) || HasWord(name, shortWords) ? (Has(name, "charg") ? 1 : 2) : 0;
        return fit == 0 || Has(name, NotTimestamps) || HasWord(name, "id")
            ? 0 : (2 * fit) - (IsInUtc(name) || Has(name, "received") ? 1 : 0);
    }

    private static bool Has(string name, params string[] parts) =>
        Names.Fold(name) is var folded && parts.Any(part => folded.Contains(part, StringComparison.Ordinal));

    private static bool HasWord(string name, params string[] words) => Words(name).Intersect(words).Any();

    private static IEnumerable<string> Words(string name) => WordBreak().Split(name).Select(Names.Fold);

    [GeneratedRegex(@"\P{L}+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();
}
