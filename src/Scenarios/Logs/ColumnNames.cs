using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>How well a column's name fits each role: 0 not at all, and higher is better.</summary>
internal static partial class ColumnNames
{
    private static readonly string[] EndsParking = ["plugout", "pluggedout", "unplug", "disconnect", "depart", "leave", "exit", "abfahrt"];
    private static readonly string[] StartsParking = ["plugin", "pluggedin", "connect", "arriv", "entry", "ankunft"];
    private static readonly string[] Ends = ["end", "stop", "finish", "eind", "slut"];
    private static readonly string[] Starts = ["start", "begin", "anfang", "debut", "début", "inicio"];
    private static readonly string[] Energies = ["energ", "consum", "verbrauch", "verbruik", "forbruk", "usage", "volume", "lademenge"];
    private static readonly string[] NotDelivered =
        ["price", "cost", "tarif", "fee", "preis", "perkwh", "perwh", "request", "capacity", "saving", "co2", "soc", "limit", "cumul"];

    private static readonly string[] Sites = ["site", "garage", "location", "standort", "locatie", "carpark", "parkinglot"];
    private static readonly string[] Chargers = ["chargepoint", "chargingpoint", "chargebox", "charger", "evse", "ladepunkt", "laadpaal"];
    private static readonly string[] Properties = ["type", "model", "zone", "count", "power", "address", "status", "vendor", "time"];

    /// <summary>Whether a cell looks like a column of a log, which tells the header from a title.</summary>
    public static bool IsKnown(string name) => Start(name) + End(name) + Energy(name) + Station(name) + Duration(name) > 0;

    // A car's stay runs from plugging in to unplugging; its charging may start later and end sooner.
    public static int Start(string name) => End(name) > 0 ? 0 : Moment(name, StartsParking, Starts, "from", "in", "von", "van");

    public static int End(string name) => Moment(name, EndsParking, Ends, "to", "until", "out", "bis", "fin");

    public static int Duration(string name) =>
        !Has(name, "duration", "dauer", "duur", "dwell", "stay", "parking", "connectedtime", "connectiontime")
            || Has(name, "idle", "fee") ? 0
        : Has(name, "charg") ? 1
        : 2;

    /// <summary>The hours in one unit of a duration; null if the name does not give the unit.</summary>
    public static double? HoursPerUnit(string name) =>
        Has(name, "hour") || HasWord(name, "h", "hr", "hrs") ? 1
        : Has(name, "minute") || HasWord(name, "min", "mins") ? 1 / 60.0
        : Has(name, "second") || HasWord(name, "s", "sec", "secs") ? 1 / 3600.0
        : null;

    public static int Energy(string name) => Has(name, NotDelivered) || IsMeter(name) || (Unit(name) is null && !Has(name, Energies))
        ? 0
        : 1 + (Unit(name) is null ? 0 : 1) + (Has(name, "deliver", "total", "charged") ? 1 : 0);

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
        : Has(name, Sites) || HasWord(name, "bus") ? 3
        : Has(name, Chargers) || HasWord(name, "cp", "cpid") ? 2
        : 0;

    public static bool IsZone(string name) => Has(name, "zone") || HasWord(name, "tz");

    private static int Moment(string name, string[] ofParking, string[] general, params string[] shortWords)
    {
        int fit = Has(name, ofParking) ? 3 : Has(name, general) || HasWord(name, shortWords) ? (Has(name, "charg") ? 1 : 2) : 0;
        bool isOther = Has(name, "request", "plan", "expect", "estimat", "connector", "vendor") || HasWord(name, "id");
        return fit == 0 || isOther ? 0 : 2 * fit - (Has(name, "utc", "gmt") ? 1 : 0);
    }

    private static bool Has(string name, params string[] parts) =>
        Names.Fold(name) is var folded && parts.Any(part => folded.Contains(part, StringComparison.Ordinal));

    private static bool HasWord(string name, params string[] words) =>
        WordBreak().Split(name).Intersect(words, StringComparer.OrdinalIgnoreCase).Any();

    [GeneratedRegex(@"\P{L}+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();
}
