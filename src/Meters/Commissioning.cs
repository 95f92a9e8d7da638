using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters;

/// <summary>Looks in one reading for the mistakes that are usual when a meter is fitted and set up.</summary>
internal static class Commissioning
{
    // Below these, a meter's noise and rounding explain anything.
    private const double LeastW = 100;
    private const double LeastA = 3;

    // A clamp paired with another phase's voltage shows a factor near 0.5 under a resistive load.
    private const double LowestPowerFactor = 0.6;

    /// <summary>Sentences for the installer. Phases go by the meter's own names, as <c>invert</c> takes them.</summary>
    public static List<string> Doubts(MeterValues values, MeterSettings meter, double? fuseA)
    {
        if (values.LooksMisread)
        {
            return [];
        }

        int[] terminals = [.. Enumerable.Range(0, meter.Phases.PhaseCount)];
        IEnumerable<string?> doubts =
        [
            Voltage(values, meter), Direction(values, meter, terminals), Total(values, terminals),
            .. terminals.Select(terminal => OnTerminal(values, meter, terminal, fuseA)),
            .. Enumerable.Range(0, 3).Except(terminals).Where(terminal => Math.Abs(values[Quantity.PowerW, terminal] ?? 0) > LeastW)
                .Select(terminal => $"Its L{terminal + 1} shows power, but 'phases' leaves that phase out, so it is not counted."),
        ];
        return [.. doubts.OfType<string>()];
    }

    private static string? Voltage(MeterValues values, MeterSettings meter) =>
        Enumerable.Range(0, 3).Max(terminal => values[Quantity.VoltageV, terminal]) is { } volts
        && Math.Abs((volts / meter.NominalV) - 1) > 0.2
            ? $"It shows {volts:0.#} V where {meter.NominalV:0} V to neutral is expected. " + (
                Math.Abs((volts / meter.NominalV) - Math.Sqrt(3)) < 0.2 ? "That is the voltage between two lines: read the one to neutral."
                : "Check its 'scale' and 'word_order', and the feeder's 'base_kv'.")
            : null;

    private static string? Direction(MeterValues values, MeterSettings meter, int[] terminals)
    {
        double? Watts(int terminal) => (meter.InvertedTerminals.Contains(terminal) ? -1 : 1)
            * (values[Quantity.PowerW, terminal] ?? values[Quantity.TotalPowerW]);

        int[] exporting = Array.FindAll(terminals, terminal => Watts(terminal) < -LeastW);
        if (exporting.Length == 0)
        {
            return null;
        }

        int[] corrected = [.. terminals.Where(terminal => meter.InvertedTerminals.Contains(terminal) != exporting.Contains(terminal))];
        string invert = corrected.Length == 0 ? "false" : corrected.Length == terminals.Length ? "true" : $"[{Named(corrected)}]";
        return $"It shows export on its {Named(exporting)}. Unless something generates there, a clamp or the meter is reversed, " +
            $"and load would count as room: turn it round, or set 'invert: {invert}'.";

        static string Named(int[] some) => string.Join(", ", some.Select(terminal => $"L{terminal + 1}"));
    }

    private static string? Total(MeterValues values, int[] terminals) =>
        terminals.Select(terminal => values[Quantity.PowerW, terminal]).ToArray() is var phases && !phases.Contains(null)
        && values[Quantity.TotalPowerW] is { } total
        && Math.Abs(total - phases.Sum()!.Value) > LeastW + (0.1 * phases.Sum(watts => Math.Abs(watts!.Value)))
            ? $"Its phases add up to {phases.Sum():0} W, but its total is {total:0} W. Check the addresses and each 'scale'."
            : null;

    private static string? OnTerminal(MeterValues values, MeterSettings meter, int terminal, double? fuseA)
    {
        double? volts = values[Quantity.VoltageV, terminal];
        double amps = Math.Abs(values[Quantity.CurrentA, terminal] ?? double.NaN);
        double watts = Math.Abs(values[Quantity.PowerW, terminal] ?? double.NaN);
        double va = amps * (volts ?? meter.NominalV);
        string name = $"Its L{terminal + 1}";

        // A comparison with a value that the meter does not give is false.
        return volts < 0.2 * meter.NominalV ? $"{name} has no voltage. Check that wire and its fuse."
            : amps > 1.5 * fuseA ? $"{name} shows {amps:0} A behind a {fuseA} A fuse. Check the clamps' ratio and the 'scale'."
            : watts > (1.1 * va) + meter.NominalV
                ? $"{name} shows {watts:0} W, more than its {amps:0.#} A can carry. Check each 'scale' and 'type'."
            : amps > LeastA && watts < LowestPowerFactor * va
                ? $"{name} has a power factor of {watts / va:0.00}. Its clamp may be on another phase than its voltage wire."
            : amps == 0 || (double.IsNaN(amps) && watts == 0) ? $"{name} shows no load at all. Check that its clamp is fitted and closed."
            : null;
    }
}
