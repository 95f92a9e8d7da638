namespace EvAgents.Scenarios.Input;

/// <summary>The units in which a column may give a quantity, each with its factor to the unit that the reader wants.</summary>
internal sealed class Units
{
    private const double Kilo = 1000;
    private const double KmPerFoot = 0.0003048;

    private readonly (string Unit, double Factor)[] _spellings;
    private readonly Dictionary<string, double> _factors = [];

    /// <param name="units">The usual one first. Spellings of one unit are joined by bars.</param>
    public Units(params IEnumerable<(string Spellings, double Factor)> units)
    {
        _spellings = [.. units.SelectMany(unit => unit.Spellings.Split('|'), (unit, spelling) => (spelling, unit.Factor))];
        Array.ForEach(_spellings, unit => _factors.TryAdd(Names.Fold(unit.Unit), unit.Factor));
    }

    public static Units None { get; } = new(("", 1));

    public static Units PerUnit { get; } = new(("pu|per unit", 1));

    public static Units Km { get; } = new(
        ("km|kilometres|kilometers", 1), ("m|metre|meter|metres|meters", 1 / Kilo), ("100 m", 0.1), ("1000 m", 1),
        ("mi|mile|miles", 5280 * KmPerFoot), ("ft|foot|feet", KmPerFoot), ("kft|1000 ft|1000 feet", Kilo * KmPerFoot),
        ("100 ft", 100 * KmPerFoot), ("yd|yard|yards", 3 * KmPerFoot));

    public static Units Ohm { get; } = new(("ohm|ohms|\u03a9|\u2126", 1), ("mohm|mohms|m\u03a9|m\u2126|milliohm|milliohms", 1 / Kilo));

    public static Units Kw { get; } = new(("kW|kilowatt|kilowatts", 1), ("MW|megawatt|megawatts", Kilo), ("W|watt|watts", 1 / Kilo));

    public static Units Kvar { get; } = new(("kvar|kvars", 1), ("Mvar|Mvars", Kilo), ("var|vars", 1 / Kilo));

    public static Units Kva { get; } = new(("kVA", 1), ("MVA", Kilo), ("VA", 1 / Kilo));

    public static Units Amp { get; } = new(("A|amp|amps|ampere|amperes", 1), ("kA", Kilo));

    public static Units Kv { get; } = new(("kV", 1), ("V", 1 / Kilo));

    public static Units Nanofarad { get; } = new(("nF", 1), ("uF|\u00b5F|\u03bcF", Kilo), ("pF", 1 / Kilo));

    public static Units Microsiemens { get; } = new(("uS|\u00b5S|\u03bcS", 1), ("mS", Kilo), ("S|siemens", Kilo * Kilo));

    public string Usual => _spellings[0].Unit;

    /// <summary>The same for each kilometre, given for any length.</summary>
    public Units PerKm => field ??= new(
        from unit in _spellings
        from length in Km._spellings
        select ($"{unit.Unit}/{length.Unit}|{unit.Unit} per {length.Unit}", unit.Factor / length.Factor));

    /// <summary>Takes a unit as <see cref="Names.Fold"/> leaves it. Null if it is not one of these.</summary>
    public double? FactorOf(string folded) => _factors.TryGetValue(folded, out double factor) ? factor
        : folded.StartsWith("in", StringComparison.Ordinal) && folded.Length > 2 && _factors.TryGetValue(folded[2..], out factor) ? factor
        : null;
}
