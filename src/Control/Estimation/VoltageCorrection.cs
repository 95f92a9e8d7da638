using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Control.Estimation;

/// <summary>
/// Learns by how much the feeder is weaker than its data, from the ratio of the measured voltage drop to the modelled one,
/// and scales the impedances by that. The ratio hardly depends on the load, so acting on it does not feed back into it.
/// </summary>
internal sealed class VoltageCorrection(Feeder planned, ConnectorTable connectors, TimeSpan staleAfter)
{
    private const double LowestPlausiblePu = 0.7;
    private const double HighestPlausiblePu = 1.2;
    private const double LargestFactor = 3;

    // A meter whose ratio is this many times the median is taken to be faulty.
    private const double OutlierRatio = 1.5;

    // Below this share of the allowed drop, meter error swamps the ratio.
    private const double LeastDropShare = 1.0 / 3;

    // A factor rises at once, with a margin, and falls only when it is clearly too high.
    private const double Noise = 0.02;
    private const double Margin = 0.02;
    private const double Hysteresis = 0.08;
    private const int LeastSamples = 3;
    private const int MostSamples = 5;

    // Without readings a factor eases, or one that stopped all charging could never be proved wrong.
    private const double KeptAfterSilence = 0.75;
    private static readonly TimeSpan Silence = TimeSpan.FromHours(1);

    private readonly double[] _noLoadPu = NoLoadVoltages(planned);
    private readonly Dictionary<int, double> _readingsPu = [];
    private readonly Dictionary<int, Meter> _meters = [];
    private readonly Dictionary<int, (double Factor, DateTimeOffset At, ConnectorId Meter)> _factors = [];

    public bool HasReadings => _readingsPu.Count > 0;

    /// <summary>The feeder's lines with their corrected impedances.</summary>
    public IReadOnlyList<Line> Lines { get; private set; } = planned.Data.Lines;

    public IEnumerable<string> Warnings =>
        _meters.Where(meter => meter.Value.Doubt is not null)
            .Select(meter => $"The voltage from {connectors.IdOf(meter.Key)} is ignored: {meter.Value.Doubt}.")
            .Concat(_factors.OrderByDescending(bus => bus.Value.Factor).Select(bus => Invariant(
                $"{bus.Value.Meter} measures a lower voltage than the model gives, so the impedance to bus ") +
                Invariant($"{planned.BusIds[bus.Key]} is taken {bus.Value.Factor - 1:0%} higher. Check the data and that meter.")));

    public void Record(int connector, double voltageV) =>
        _readingsPu[connector] = voltageV / connectors.ChargerOf(connector).NominalV;

    /// <summary>Takes over the factors that another has found for the same buses.</summary>
    public void Resume(VoltageCorrection other)
    {
        other._factors.ToList().ForEach(bus => _factors.Add(bus.Key, bus.Value));
        Lines = _factors.Count > 0 ? ScaleLines() : Lines;
    }

    /// <summary>Compares the readings taken since the last call with the uncorrected model's voltage at each connector.</summary>
    public void Compare(Func<int, double?> modelPuAt, DateTimeOffset now)
    {
        foreach ((int connector, double measuredPu) in _readingsPu)
        {
            Meter meter = _meters.TryGetValue(connector, out Meter? known) ? known : _meters[connector] = new Meter();
            bool plausible = measuredPu is >= LowestPlausiblePu and <= HighestPlausiblePu;
            meter.At = now;
            meter.Doubt = plausible ? null : Invariant($"{measuredPu:0.00} pu is not plausible");
            int bus = connectors.BusOf(connector);
            double leastDrop = LeastDropShare * (_noLoadPu[bus] - planned.MinVoltagePu(bus));
            double? modelPu = modelPuAt(connector);
            double modelDrop = _noLoadPu[bus] - modelPu ?? 0;
            double ratio = (_noLoadPu[bus] - measuredPu) / Math.Max(modelDrop, leastDrop);

            // Under light load the ratio is only a lower bound, which says something only if it is high.
            bool telling = modelDrop >= leastDrop || ratio > FactorAt(bus);
            if (plausible && telling && modelPu is not null && leastDrop > 0 && planned.PathResistanceOhm(bus) > 0)
            {
                meter.Add(Math.Max(1, ratio), now);
            }
        }

        _readingsPu.Clear();
    }

    /// <summary>Brings <see cref="Lines"/> up to date, and returns whether they changed.</summary>
    public bool Review(DateTimeOffset now)
    {
        foreach (int stale in _meters.Where(meter => now - meter.Value.At >= staleAfter).Select(meter => meter.Key).ToList())
        {
            _meters.Remove(stale);
        }

        bool changed = false;
        foreach (IGrouping<int, (int Connector, double Ratio)> bus in Believed(now).GroupBy(meter => connectors.BusOf(meter.Connector)))
        {
            // Of two meters the more cautious one counts, and of more the median.
            (int connector, double ratio) = bus.OrderBy(meter => meter.Ratio).ElementAt(bus.Count() / 2);
            double old = FactorAt(bus.Key);
            bool moved = ratio > Math.Max(old, 1 + Noise) || ratio < old - Hysteresis;
            changed |= Set(bus.Key, !moved ? old : ratio > 1 + Noise ? ratio + Margin : 1, connectors.IdOf(connector), now);
        }

        foreach ((int bus, (double factor, _, ConnectorId meter)) in _factors.Where(bus => now - bus.Value.At >= Silence).ToList())
        {
            changed |= Set(bus, 1 + KeptAfterSilence * (factor - 1), meter, now);
        }

        Lines = changed ? ScaleLines() : Lines;
        return changed;
    }

    private static double[] NoLoadVoltages(Feeder feeder)
    {
        var flow = new PowerFlow(new Feeder(feeder.Data with { Loads = [], Shunts = [] }));
        return [.. Enumerable.Range(0, feeder.BusCount).Select(flow.VoltagePu)];
    }

    private double FactorAt(int bus) =>
        _factors.TryGetValue(bus, out (double Factor, DateTimeOffset, ConnectorId) known) ? known.Factor : 1;

    private bool Set(int bus, double factor, ConnectorId meter, DateTimeOffset now)
    {
        double old = FactorAt(bus);
        _factors[bus] = (Math.Min(factor, LargestFactor), now, meter);
        if (factor <= 1 + Noise)
        {
            _factors.Remove(bus);
        }

        return FactorAt(bus) != old;
    }

    private List<(int Connector, double Ratio)> Believed(DateTimeOffset now)
    {
        // A sound meter that has nothing to report under light load still speaks against one that cries out alone.
        List<(int Connector, double? Ratio)> meters =
        [
            .. _meters.Where(meter => meter.Value.Doubt is null or Meter.Disagrees)
                .Where(meter => planned.PathResistanceOhm(connectors.BusOf(meter.Key)) > 0)
                .Select(meter => (meter.Key, meter.Value.Ratio(now - staleAfter))),
        ];
        double median = meters.Select(meter => meter.Ratio ?? 1).Order().ElementAtOrDefault((meters.Count - 1) / 2);
        meters.ForEach(meter => _meters[meter.Connector].Doubt = meter.Ratio > OutlierRatio * median ? Meter.Disagrees : null);
        return [.. meters.Where(meter => meter.Ratio <= OutlierRatio * median).Select(meter => (meter.Connector, meter.Ratio!.Value))];
    }

    // A line takes the highest factor measured beyond it, or else that of the line before it.
    private List<Line> ScaleLines()
    {
        var factors = new double[planned.BusCount];
        for (int bus = factors.Length - 1; bus >= 0; bus--)
        {
            factors[bus] = Math.Max(factors[bus], _factors.ContainsKey(bus) ? FactorAt(bus) : 0);
            if (planned.ParentOf(bus) is not Feeder.NoParent and var parent && planned.LineTo(parent) is not null)
            {
                factors[parent] = Math.Max(factors[parent], factors[bus]);
            }
        }

        var byLine = new Dictionary<Line, double>(ReferenceEqualityComparer.Instance);
        for (int bus = 0; bus < factors.Length; bus++)
        {
            factors[bus] = planned.LineTo(bus) is null ? 1 : factors[bus] > 0 ? factors[bus] : factors[planned.ParentOf(bus)];
            if (planned.LineTo(bus) is { } line)
            {
                byLine[line] = factors[bus];
            }
        }

        return
        [
            .. planned.Data.Lines.Select(line => line with
            {
                ResistanceOhm = line.ResistanceOhm * byLine[line],
                ReactanceOhm = line.ReactanceOhm * byLine[line],
                ZeroSequenceResistanceOhm = line.ZeroSequenceResistanceOhm * byLine[line],
                ZeroSequenceReactanceOhm = line.ZeroSequenceReactanceOhm * byLine[line],
            }),
        ];
    }

    private sealed class Meter
    {
        public const string Disagrees = "it is far below what the other meters suggest";

        private readonly Queue<double> _ratios = [];
        private DateTimeOffset _sampledAt;

        public DateTimeOffset At { get; set; }

        /// <summary>Why it is not believed, if so.</summary>
        public string? Doubt { get; set; }

        public void Add(double ratio, DateTimeOffset now)
        {
            _sampledAt = now;
            _ratios.Enqueue(ratio);
            if (_ratios.Count > MostSamples)
            {
                _ratios.Dequeue();
            }
        }

        /// <summary>A median, since a reading taken while loads were changing does not match the model's load.</summary>
        public double? Ratio(DateTimeOffset notBefore) =>
            _ratios.Count >= LeastSamples && _sampledAt >= notBefore ? _ratios.Order().ElementAt((_ratios.Count - 1) / 2) : null;
    }
}
