using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>How well a column's name fits each role: 0 not at all, and higher is better.</summary>
internal static partial class ColumnNames
{
    /// <summary>The <see cref="Duration"/> of a name for the time spent charging, which may be less than the stay.</summary>
    public const int TimeCharging = 1;

    /// <summary>The <see cref="Duration"/> of a name that leaves it open.</summary>
    public const int SomeDuration = 2;

    /// <summary>The <see cref="Duration"/> of a name that can only mean the whole stay.</summary>
    public const int WholeStay = 3;

    private static readonly string[] EndsParking =
    [
        "plugout", "pluggedout", "unplug", "disconnect", "depart", "départ", "leave", "exit", "abfahrt", "abgesteckt", "ausgesteckt",
        "abstecken", "getrennt", "vertrek", "losgekoppeld", "ontkoppeld", "uitgeplugd", "frakobl", "urkoppl", "avreise", "débranch",
        "debranch", "déconnex", "deconnex", "desconex", "salida", "frånkoppl",
    ];

    private static readonly string[] StartsParking =
    [
        "plugin", "pluggedin", "connect", "arriv", "entry", "ankunft", "angesteckt", "eingesteckt", "anstecken", "einstecken", "verbunden",
        "verbindung", "aankomst", "aangesloten", "ingeplugd", "tilkobl", "inkoppl", "ankomst", "branchement", "connexion", "conexi",
        "llegada", "ansluten", "tilsluttet",
    ];

    private static readonly string[] Ends = ["end", "stop", "finish", "eind", "slut", "done", "complete"];
    private static readonly string[] Starts = ["start", "begin", "anfang", "debut", "début", "inicio", "inizio"];
    private static readonly string[] Bookkeeping =
    [
        "creat", "updat", "modif", "invoic", "bill", "paid", "pay", "export", "import", "sync", "reserv", "book", "rechnung", "factu",
        "request", "plan", "expect", "estimat", "received", "max", "limit", "allowed",
    ];

    private static readonly string[] NotTimestamps =
        ["request", "plan", "expect", "estimat", "connector", "duration", "vendor", "weekend", "calendar", "suspend", "amend"];

    private static readonly string[] Durations =
    [
        "duration", "dauer", "duur", "durée", "duraci", "durata", "varighet", "dwell", "stay", "parking", "parked",
        "standzeit", "parkzeit", "parkeertijd", "ladezeit", "laadtijd", "ladetid", "pluggedtime", "pluggedintime",
        "connectedtime", "connectiontime", "connectionhours", "totaltime", "sessiontime", "chargetime", "chargingtime",
    ];

    private static readonly string[] Energies =
        ["energ", "énerg", "consum", "conso", "verbrauch", "verbruik", "forbruk", "usage", "volume", "lademenge", "activeimport"];

    private static readonly string[] NotDelivered =
    [
        "price", "cost", "tarif", "preis", "prix", "perkwh", "perwh", "saving", "co2",
        "request", "needed", "target", "remaining", "capacity", "limit", "cumul", "reading", "register", "zählerstand",
        "kvah", "varh", "reactive", "apparent", "blind",
    ];

    private static readonly string[] PartsOfEnergy = ["solar", "green", "grid", "peak", "night"];
    private static readonly string[] Sites = ["site", "garage", "location", "standort", "locatie", "emplacement", "carpark", "parkinglot"];
    private static readonly string[] Chargers =
    [
        "chargepoint", "chargingpoint", "chargebox", "charger", "evse", "wallbox", "loadpoint", "ladepunkt", "ladesäule", "ladesaeule",
        "laadpaal", "laadpunt", "oplaadpunt", "ladeboks", "ladestander", "laddbox", "laddare", "laddpunkt", "borne", "pointdecharge",
        "pointderecharge", "cargador", "puntodecarga", "puntoderecarga", "colonnina",
    ];

    private static readonly string[] Properties = ["type", "model", "zone", "count", "power", "address", "status", "vendor", "time"];

    /// <summary>Whether a cell looks like a column of a log, which tells the header from a title.</summary>
    public static bool IsKnown(string name) => Start(name) + End(name) + Energy(name) + Station(name) + Duration(name) > 0;

    /// <summary>Whether a header has both times and energy, which tells a log from a summary of it.</summary>
    public static bool DescribeSessions(IReadOnlyList<string> header) => header.Any(name => Energy(name) > 0 || IsMeter(name))
        && header.Any(name => !IsMeter(name) && (Start(name) + End(name) > 0 || Has(name, "date", "datum", "created")))
        && header.Any(name => !IsMeter(name) && End(name) + Duration(name) > 0);

    // A car's stay runs from plugging in to unplugging; its charging may start later and end sooner.
    public static int Start(string name) => End(name) > 0 ? 0 : TimestampFit(name, StartsParking, Starts, "from", "in", "von", "van");

    public static int End(string name) => Has(name, "ansluten", "tilsluttet") ? 0 : TimestampFit(
        name, Has(name, Ends) ? [.. EndsParking, .. StartsParking] : EndsParking, Ends, "to", "until", "out", "bis", "fin", "fine");

    /// <summary>Whether this can only be the moment of plugging in or out.</summary>
    public static bool IsOfPlug(string name) => Has(name, [.. StartsParking, .. EndsParking]);

    /// <summary>Whether this is about the record, a plan or the bill, and not about the visit as it happened.</summary>
    public static bool IsBookkeeping(string name) => Has(name, Bookkeeping);

    public static bool IsOfCharging(string name) =>
        Has(name, "charg", "lade", "laad", "ladd", "ladung", "carga", "carica", "activetime") && !IsOfPlug(name);

    public static bool IsInUtc(string name) =>
        Has(name, "gmt") || Words(name).Any(word => word.StartsWith("utc", StringComparison.Ordinal));

    // To some back ends, parking is the time after charging.
    public static int Duration(string name) =>
        !(Has(name, Durations) || IsLengthOfTime(name)) || Has(name, "fee", "cost") || IsIdle(name) ? 0
        : IsOfCharging(name) ? TimeCharging
        : Has(name, "plug", "connect", "dwell", "stay") || (Has(name, "total") && !IsParking(name)) ? WholeStay
        : SomeDuration;

    /// <summary>Whether a duration is either the stay or what is left of it after charging.</summary>
    public static bool IsParking(string name) => Has(name, "park", "standzeit");

    /// <summary>Whether a duration is the part of the stay without charging.</summary>
    public static bool IsIdle(string name) =>
        Has(name, "idle", "blocking", "blockier", "overstay", "leerlauf", "postcharg", "aftercharg", "notcharging")
        && !Has(name, "fee", "cost", "price", "gebühr", "kosten", "grace");

    /// <summary>The hours in one unit of a duration; null if the name does not give the unit.</summary>
    public static double? HoursPerUnit(string name) =>
        Has(name, "hour", "stunden", "heures") || HasWord(name, "h", "hr", "hrs", "std", "uur", "uren", "timer", "horas") ? 1
        : Has(name, "minut") || HasWord(name, "min", "mins") ? 1 / 60.0
        : Has(name, "millis") || HasWord(name, "ms") ? 1 / 3.6e6
        : Has(name, "nanos") || HasWord(name, "ns") ? 1 / 3.6e12
        : Has(name, "second", "sekund") || HasWord(name, "s", "sec", "secs", "sek") ? 1 / 3600.0
        : HasWord(name, "days", "tage") ? 24
        : null;

    /// <summary>Whether a duration such as 90:30 is minutes and seconds.</summary>
    public static bool IsInMinutesAndSeconds(string name) => Has(name, "mmss", "minsec") && !Has(name, "hmmss", "hminsec");

    public static int Energy(string name)
    {
        bool hasUnit = Unit(name) is not null;
        int named = Has(name, Energies) || Names.Fold(name) is "kwh" or "wh" or "mwh" ? 2 : 0;
        if (IsNotEnergy(name) || IsMeter(name) || (!hasUnit && (named == 0 || HoursPerUnit(name) is not null)))
        {
            return 0;
        }

        return IsPartOfEnergy(name) || Has(name, "battery") ? 1
            : 1 + named + (hasUnit && !Has(name, "bill", "invoic") ? 1 : 0) + (Has(name, "deliver", "total", "charged", "added") ? 2 : 0);
    }

    /// <summary>Whether this is the share of one source or one tariff.</summary>
    public static bool IsPartOfEnergy(string name) => Has(name, PartsOfEnergy) || HasWord(name, "pv", "ht", "nt", "day");

    /// <summary>Whether it names a unit that cannot be read, and whose numbers could pass for kWh or Wh.</summary>
    public static bool HasForeignUnit(string name) => HasWord(name, "j", "mj", "kj", "ws", "joule", "joules", "ah", "gwh");

    public static bool IsNotEnergy(string name) =>
        Has(name, NotDelivered) || HasWord(name, "fee", "fees", "soc", "rate") || name.Contains("/kwh", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether this is a meter's reading at the start or the end, as OCPP back ends store it.</summary>
    public static bool IsMeter(string name) =>
        Start(name) + End(name) > 0 && (Has(name, "meter", "value", "reading") || Unit(name) is not null);

    public static EnergyUnit? Unit(string name) =>
        Has(name, "kwh", "kilowatthour") ? EnergyUnit.Kwh
        : Has(name, "megawatthour") || Names.Fold(name).EndsWith("mwh", StringComparison.Ordinal) || HasWord(name, "mwh") ? EnergyUnit.Mwh
        : HasWord(name, "wh") || Has(name, "watthour", "energywh") ? EnergyUnit.Wh
        : null;

    // A station here is all the spaces at one connection, so a site fits better than a single charger.
    public static int Station(string name) =>
        Has(name, Properties) ? 0
        : Has(name, "station", "stasjon", "estaci", "stazione") ? 4
        : Has(name, Sites) || IsBus(name) ? 3
        : Has(name, Chargers) || HasWord(name, "cp", "cpid", "pdc", "lader") ? 2
        : 0;

    public static bool IsBus(string name) => HasWord(name, "bus", "node");

    public static bool IsZone(string name) => Has(name, "zone") || HasWord(name, "tz");

    private static bool IsLengthOfTime(string name) =>
        Has(name, "time", "length", "zeit", "tijd", "temps") && HoursPerUnit(name) is not null && Start(name) + End(name) == 0;

    private static int TimestampFit(string name, string[] ofParking, string[] general, params string[] shortWords)
    {
        int fit = Has(name, ofParking) ? 3 : Has(name, general) || HasWord(name, shortWords) ? (IsOfCharging(name) ? 1 : 2) : 0;
        return fit == 0 || Has(name, NotTimestamps) || HasWord(name, "id")
            ? 0
            : IsBookkeeping(name) ? 1 : (2 * fit) - (IsInUtc(name) ? 1 : 0);
    }

    private static bool Has(string name, params string[] parts) =>
        Names.Fold(name) is var folded && parts.Any(part => folded.Contains(part, StringComparison.Ordinal));

    private static bool HasWord(string name, params string[] words) => Words(name).Intersect(words).Any();

    private static IEnumerable<string> Words(string name) => WordBreak().Split(name).Select(Names.Fold);

    [GeneratedRegex(@"\P{L}+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();
}
