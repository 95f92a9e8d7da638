using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Takeover;

/// <summary>
/// Judges levels while some connectors may hold more than is known. Each limit must pass one of two tests. Either it holds with
/// every guess come true. Or the levels use no more of it than the shares that were inherited: the earlier coordinator kept the limit
/// with those, whatever the others held. So cars that are heard can keep and trade their shares, however many chargers are not.
/// </summary>
internal sealed class Doubt
{
    private const int LimitsAtABus = 3;
    private const double Rounding = 1e-7;

    // Squared voltage, scaled so that the same rounding error suits it and kVA.
    private const double VoltageScale = 1e3;

    private readonly ConnectorTable _connectors;
    private readonly PowerFlow _flow;
    private readonly double[] _guessesKw;
    private readonly double[] _inheritedKw;
    private readonly double[] _limits;
    private readonly Lazy<double[]> _inheritedUsage;
    private readonly double[] _sharesKw;
    private (ChargingCaps? Caps, long Epoch) _outside;

    /// <param name="network">For its station limits.</param>
    /// <param name="feeder">With its present base load.</param>
    /// <param name="connectors">Whose levels are judged.</param>
    /// <param name="guessesKw">The most that each may hold.</param>
    /// <param name="sharesKw">Each one's <see cref="Inheritance.ShareKw"/>.</param>
    /// <param name="earlierLoads">The base load with which those shares fitted.</param>
    public Doubt(
        ChargingNetwork network,
        Feeder feeder,
        ConnectorTable connectors,
        double[] guessesKw,
        double[] sharesKw,
        IReadOnlyList<Load> earlierLoads)
    {
        _connectors = connectors;
        _flow = new PowerFlow(feeder);
        _guessesKw = guessesKw;
        _sharesKw = sharesKw;
        _inheritedKw = connectors.SumByBus(sharesKw);
        _limits = PerLimit(feeder, feeder.MinVoltagePu, feeder.LimitKva, bus => network.StationAt(bus)?.LimitKw);

        // Base load that has risen since comes out of the shares. Load that has fallen adds nothing, since that would rest on a disk.
        _inheritedUsage = new(() =>
            [.. Usage(_flow, _inheritedKw).Zip(Usage(new PowerFlow(feeder.WithLoads(earlierLoads)), _inheritedKw), Math.Min)]);
    }

    /// <summary>Whether the base load is in doubt too, so that only the second test counts.</summary>
    public bool OfBaseLoad { get; init; }

    /// <summary>Has it judge the outside limits too, for the coordinator of this epoch.</summary>
    public Doubt Under(ChargingCaps caps, long epoch)
    {
        _outside = (caps.Limits.Count > 0 ? caps : null, epoch);
        return this;
    }

    /// <summary>By how much these levels may break each limit; 0 where they pass.</summary>
    public double[] Excess(double[] levelsKw) =>
        [.. ExcessOnFeeder(levelsKw), .. _outside.Caps?.Excess(levelsKw, _guessesKw, _sharesKw, _outside.Epoch) ?? []];

    private double[] ExcessOnFeeder(double[] levelsKw)
    {
        double[] worstKw = _connectors.SumByBus(_connectors.Map(connector => Math.Max(levelsKw[connector], _guessesKw[connector])));
        double[] worst = Usage(_flow, worstKw);
        double[] excess = [.. worst.Zip(_limits, (usage, limit) => double.IsInfinity(limit) ? 0 : OfBaseLoad ? double.MaxValue : usage - limit)];
        if (Array.TrueForAll(excess, amount => amount <= Rounding))
        {
            return new double[excess.Length];
        }

        // Losses make a load cost more on a fuller feeder. So what a bus has gained counts as on the fullest, and the rest as on the emptiest.
        double[] busKw = _connectors.SumByBus(levelsKw);
        double[] keptKw = [.. busKw.Zip(_inheritedKw, Math.Min)];
        double[] kept = Usage(_flow, keptKw);
        bool gained = busKw.Zip(keptKw).Any(bus => bus.First > bus.Second + Rounding);
        double[]? ungained = gained ? Usage(_flow, [.. worstKw.Select((kw, bus) => kw - busKw[bus] + keptKw[bus])]) : null;
        for (int limit = 0; limit < excess.Length; limit++)
        {
            double beyondShares = kept[limit] + (worst[limit] - ungained?[limit] ?? 0) - _inheritedUsage.Value[limit];
            excess[limit] = Math.Max(0, Math.Min(excess[limit], double.IsNaN(beyondShares) ? double.PositiveInfinity : beyondShares));
        }

        return excess;
    }

    /// <summary>Whether these levels add nothing to an excess that is there already; null for none.</summary>
    public bool Allows(double[] levelsKw, double[]? excessBefore = null) =>
        Excess(levelsKw).Index().All(limit => limit.Item <= (excessBefore?[limit.Index] ?? 0) + Rounding);

    // Three figures for each bus, each of which grows with the load.
    private static double[] PerLimit(Feeder feeder, Func<int, double> voltagePu, Func<int, double?> lineKva, Func<int, double?> stationKw)
    {
        var figures = new double[LimitsAtABus * feeder.BusCount];
        for (int bus = 0; bus < feeder.BusCount; bus++)
        {
            figures[LimitsAtABus * bus] = -VoltageScale * Math.Pow(voltagePu(bus), 2);
            figures[LimitsAtABus * bus + 1] = lineKva(bus) ?? double.PositiveInfinity;
            figures[LimitsAtABus * bus + 2] = stationKw(bus) ?? double.PositiveInfinity;
        }

        return figures;
    }

    private static double[] Usage(PowerFlow flow, double[] busKw) => flow.Solve(busKw)
        ? PerLimit(flow.Feeder, flow.VoltagePu, bus => flow.ApparentKva(bus), bus => busKw[bus])
        : [.. Enumerable.Repeat(double.PositiveInfinity, LimitsAtABus * busKw.Length)];
}
