using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Limits;

/// <summary>A lossless estimate of the room left on a feeder, which takes one more load in time linear in the depth of its bus.</summary>
internal sealed class BalancedHeadroom : IHeadroom
{
    private readonly ConnectorTable _connectors;
    private readonly Feeder _feeder;
    private readonly double[] _stationKw;
    private readonly double[] _lineKw;
    private readonly double[] _refusedKw;

    // In squared voltage: the drop added on each line, and the least slack in each subtree after the drops below its top.
    private readonly double[] _drop;
    private readonly double[] _slack;

    /// <param name="flow">Solved for the present load.</param>
    /// <param name="connectors">Who may be raised.</param>
    /// <param name="share">The part of the room under line and voltage limits that may be used.</param>
    /// <param name="boundsAt">For a bus: how far its squared voltage may fall, the most on its line, and the room at its station.</param>
    public BalancedHeadroom(
        PowerFlow flow,
        ConnectorTable connectors,
        double share,
        Func<int, (double SquaredVoltage, double LineKva, double StationKw)> boundsAt)
    {
        _connectors = connectors;
        _feeder = flow.Feeder;
        int count = _feeder.BusCount;
        (_stationKw, _lineKw, _drop) = (new double[count], new double[count], new double[count]);
        _refusedKw = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        _slack = [.. _refusedKw];
        for (int bus = count - 1; bus >= 0; bus--)
        {
            (double slack, double lineKva, _stationKw[bus]) = boundsAt(bus);
            double mostKw = Math.Sqrt(Math.Max(0, Square(lineKva) - Square(flow.ReactiveKvar(bus))));
            _lineKw[bus] = share * (mostKw - flow.ActiveKw(bus));
            _slack[bus] = Math.Min(_slack[bus], share * slack);
            if (_feeder.ParentOf(bus) is not Feeder.NoParent and var parent)
            {
                _slack[parent] = Math.Min(_slack[parent], _slack[bus]);
            }
        }
    }

    public bool Reserve(int connector, double kw, bool force)
    {
        int bus = _connectors.BusOf(connector);
        if (force || (kw < _refusedKw[bus] && Walk(bus, kw, reserve: false)))
        {
            return Walk(bus, kw, reserve: true);
        }

        _refusedKw[bus] = Math.Min(_refusedKw[bus], kw);
        return false;
    }

    private static double Square(double value) => value * value;

    private bool Walk(int start, double kw, bool reserve)
    {
        ReadOnlySpan<int> parents = _feeder.Parents;
        ReadOnlySpan<BusParameters> buses = _feeder.Buses;
        bool fits = kw <= _stationKw[start];
        _stationKw[start] -= reserve ? kw : 0;
        (double left, double dropPerR) = (double.PositiveInfinity, 2 * PerUnit.FromKilo(kw));
        for (int bus = start; bus != Feeder.NoParent; bus = parents[bus])
        {
            (double slack, double drop) = (Math.Min(_slack[bus], left), _drop[bus] + dropPerR * buses[bus].R);
            fits &= kw <= _lineKw[bus];
            left = slack - drop;
            if (reserve)
            {
                (_slack[bus], _drop[bus], _lineKw[bus]) = (slack, drop, _lineKw[bus] - kw);
            }
        }

        return fits && left >= 0;
    }
}
