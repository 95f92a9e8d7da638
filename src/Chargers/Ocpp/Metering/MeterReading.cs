using EvAgents.Control.Connectors;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Metering;

/// <summary>What the samples of one message say about a connector. Whatever they do not say is null, never 0.</summary>
internal sealed record MeterReading
{
    /// <summary>Chargers split one reading over several entries, and also send whole histories. Older entries are history.</summary>
    private static readonly TimeSpan SameReading = TimeSpan.FromSeconds(5);

    // A dead phase reads 0, noise or some 20 V, and half of a split-phase supply 0.5.
    private const double LowestLivePu = 0.6;
    private const double HighestLivePu = 1.4;
    private const double HighestSupplyPu = 1.15;

    private const double LoadedA = 4;
    private const double UnloadedA = 1;

    // No charger measures this much of any quantity but energy. Meters send such values to mean "not available".
    private const double Absurd = 1e7;

    public DateTimeOffset? Time { get; init; }

    public double? PowerKw { get; init; }

    /// <summary>Of the phase that carries most.</summary>
    public double? CurrentA { get; init; }

    /// <summary>On the charger's own L1, L2 and L3; empty if a phase that is left out may be loaded.</summary>
    public IReadOnlyList<double> CurrentsA { get; init; } = [];

    /// <summary>Phase to neutral, of the lowest phase that is live.</summary>
    public double? VoltageV { get; init; }

    public double? EnergyWh { get; init; }

    /// <summary>On how many phases the car draws; null unless each phase is clearly loaded or clearly not.</summary>
    public int? LoadedPhases { get; init; }

    public static MeterReading Of(IReadOnlyList<MeterSample> samples, Charger charger, OcppSettings settings)
    {
        DateTimeOffset? time = samples.Max(sample => sample.Time);
        MeterSample[] latest = [.. samples.Where(sample => !(time - sample.Time > SameReading)).OrderBy(sample => sample.Time)];

        Dictionary<MeterPhase, double> power = Drawn(latest, Quantity.Power, settings);
        Dictionary<MeterPhase, double> current = Drawn(OnGridSide(latest, charger, needed: power.Count == 0), Quantity.Current, settings);
        double[] lineCurrents = [.. OnLines(current)];
        double? totalW = power.TryGetValue(MeterPhase.Overall, out double overallW) ? overallW : null;
        return new MeterReading
        {
            Time = time,
            PowerKw = Total(power) / 1000,
            CurrentA = lineCurrents.Length > 0 ? lineCurrents.Max() : Total(current),
            CurrentsA =
                lineCurrents.Length == 3 || (lineCurrents.Length > 0 && totalW <= HighestSupplyPu * charger.NominalV * lineCurrents.Sum())
                ? [current.GetValueOrDefault(MeterPhase.L1), current.GetValueOrDefault(MeterPhase.L2),
                    current.GetValueOrDefault(MeterPhase.L3)]
                : [],
            VoltageV = LowestLiveVoltage(OnGridSide(latest, charger, needed: false), charger.NominalV),
            EnergyWh = Total(Drawn(latest, Quantity.Energy, settings)) * settings.EnergyScale,
            LoadedPhases = lineCurrents.Length > 1 && lineCurrents.All(amps => amps is >= LoadedA or < UnloadedA)
                && lineCurrents.Count(amps => amps >= LoadedA) is > 0 and var loaded ? loaded : null,
        };
    }

    /// <summary>A charger that takes any rate may be a DC charger, whose outlet has the battery's voltage and current.</summary>
    private static IEnumerable<MeterSample> OnGridSide(MeterSample[] samples, Charger charger, bool needed) =>
        samples.Where(sample => !charger.TakesAnyRate || needed || sample.IsAtInlet || sample.Phase != MeterPhase.Overall);

    /// <summary>
    /// The last value on each phase. One at the outlet outranks one at the inlet, which may serve other connectors too.
    /// </summary>
    private static Dictionary<MeterPhase, double> Drawn(IEnumerable<MeterSample> samples, Quantity quantity, OcppSettings settings)
    {
        Dictionary<MeterPhase, double> values = [];
        foreach (MeterSample sample in samples.Where(sample => sample.Quantity == quantity).OrderBy(sample => !sample.IsAtInlet))
        {
            // A sensor that is mounted the wrong way round gives negative values, and the load is there all the same.
            double value = Math.Abs(sample.Value);
            if (value >= (quantity == Quantity.Energy ? Absurd * Absurd : Absurd) || (sample.IsExport && !settings.SwapDirection))
            {
                continue;
            }

            values[sample.Phase] = settings.SwapDirection ? Math.Max(value, values.GetValueOrDefault(sample.Phase)) : value;
        }

        return values;
    }

    private static IEnumerable<double> OnLines(Dictionary<MeterPhase, double> values) =>
        values.Where(value => value.Key is MeterPhase.L1 or MeterPhase.L2 or MeterPhase.L3).Select(value => value.Value);

    /// <summary>The overall value, or else the sum of the lines, or else the neutral, which some single-phase chargers name.</summary>
    private static double? Total(Dictionary<MeterPhase, double> values) =>
        values.TryGetValue(MeterPhase.Overall, out double overall) ? overall
        : OnLines(values).Any() ? OnLines(values).Sum()
        : values.TryGetValue(MeterPhase.Neutral, out double neutral) ? neutral
        : null;

    private static double? LowestLiveVoltage(IEnumerable<MeterSample> samples, double nominalV)
    {
        // Labels are unreliable, so a voltage between lines is known by its size.
        var live = samples.Where(sample => sample.Quantity == Quantity.Voltage)
            .Select(sample => (sample.Phase, Volts: sample.Value / (sample.Value > HighestLivePu * nominalV ? Math.Sqrt(3) : 1)))
            .Where(phase => phase.Volts >= LowestLivePu * nominalV && phase.Volts <= HighestLivePu * nominalV)
            .ToLookup(phase => phase.Phase is MeterPhase.L1 or MeterPhase.L2 or MeterPhase.L3, phase => (double?)phase.Volts);
        return live[true].Min() ?? live[false].Min();
    }
}
