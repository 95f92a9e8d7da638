using EvAgents.Control.Estimation;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters;

/// <summary>A meter's numbers in watts, amps and volts, by its own terminals and with its own signs.</summary>
internal sealed class MeterValues(DateTimeOffset at, IEnumerable<(Slot Slot, double? Value)> values)
{
    // Beyond these, a number was misread.
    private const double LowestV = 30;
    private const double HighestV = 500_000;
    private const double Largest = 1e10;

    private const string CheckTheMap = "Check the meter's 'model', or its own registers or values.";

    private readonly Dictionary<Slot, double> _values =
        values.Where(each => each.Value is { } value && double.IsFinite(value)).ToDictionary(each => each.Slot, each => each.Value!.Value);

    /// <summary>What the same registers would say in the other word order; null for other protocols.</summary>
    public MeterValues? InOtherWordOrder { get; init; }

    /// <summary>A meter that answers has a supply, so one voltage at least must be a real one, if it gives any.</summary>
    public bool LooksMisread =>
        _values.Values.Any(value => Math.Abs(value) > Largest)
        || (_values.Where(each => each.Key.Quantity == Quantity.VoltageV).ToList() is [_, ..] voltages
            && voltages.TrueForAll(voltage => voltage.Value is < LowestV or > HighestV));

    /// <summary>Null where the meter gives no value, or marks it as missing.</summary>
    public double? this[Quantity quantity, int terminal = 0] =>
        _values.TryGetValue(new Slot(quantity, terminal), out double value) ? value : null;

    /// <summary>Puts the values in the grid's order and signs. If a phase is missing, only the total can be used.</summary>
    /// <exception cref="MeterException">They are impossible, or do not add up to a reading.</exception>
    public GridReading ToReading(MeterSettings meter)
    {
        if (LooksMisread)
        {
            throw new MeterException(InOtherWordOrder is { LooksMisread: false }
                ? "Its values are impossible, but make sense in the other word order. Check 'word_order' or the 'model'."
                : $"Its values are impossible: no voltage is that of a supply, or a number is far too large. {CheckTheMap}");
        }

        PhaseReading?[] terminals = [.. Enumerable.Range(0, meter.Phases.PhaseCount).Select(terminal => OnTerminal(terminal, meter))];
        int missing = Array.IndexOf(terminals, null);
        if (missing >= 0)
        {
            double totalW = TotalW(meter) ?? throw new MeterException(
                $"It gives neither power nor current on its L{missing + 1}, and no total to use instead. " +
                $"If it has fewer phases, name them in 'phases'. {CheckTheMap}");
            return new GridReading(meter.Id, at, [new PhaseReading(totalW / 1000, null, null)]);
        }

        PhaseReading[] phases = [.. Enumerable.Repeat(new PhaseReading(0, null, null), 3)];
        for (int terminal = 0; terminal < terminals.Length; terminal++)
        {
            phases[(int)meter.Phases[terminal]] = terminals[terminal]!;
        }

        return new GridReading(meter.Id, at, phases);
    }

    // With only some clamps reversed, the meter's own sum means nothing.
    private double? TotalW(MeterSettings meter) => meter.InvertedTerminals.Count == 0 ? this[Quantity.TotalPowerW]
        : meter.InvertedTerminals.Count == meter.Phases.PhaseCount ? 0 - this[Quantity.TotalPowerW]
        : null;

    private PhaseReading? OnTerminal(int terminal, MeterSettings meter)
    {
        bool inverted = meter.InvertedTerminals.Contains(terminal);
        (double? watts, double? amps, double? volts) =
            (this[Quantity.PowerW, terminal], this[Quantity.CurrentA, terminal], this[Quantity.VoltageV, terminal]);
        double? magnitudeA = amps is { } current ? Math.Abs(current) : null;

        // Many meters give currents without a sign, so a current alone is export only if it says so and nothing casts doubt on it.
        double? activeW = (inverted ? 0 - watts : watts)
            ?? (meter.Phases.PhaseCount == 1 ? TotalW(meter) : null)
            ?? (inverted ? magnitudeA : amps) * (volts >= LowestV ? volts : meter.NominalV);
        return activeW is { } known ? new PhaseReading(known / 1000, magnitudeA, volts) : null;
    }
}
