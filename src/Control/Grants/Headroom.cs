using EvAgents.Model.Grid;

namespace EvAgents.Control.Grants;

/// <summary>A lossless estimate of the room left on a feeder, which takes one more load in time linear in the depth of its bus.</summary>
internal sealed class Headroom
{
    private readonly Feeder _feeder;
    private readonly double[] _stationKw;
    private readonly double[] _lineKw;
    private readonly double[] _refusedKw;

    // In squared voltage: the drop added on each line, and the least slack in each subtree after the drops below its top.
    private readonly double[] _drop;
    private readonly double[] _slack;

    /// <param name="flow">Solved for the present load.</param>
    /// <param name="bounds">What must be kept.</param>
    /// <param name="busKw">The present EV load at each bus.</param>
    /// <param name="share">The part of the room under line and voltage limits that may be used.</param>
    public Headroom(PowerFlow flow, LimitBounds bounds, double[] busKw, double share)
    {
        _feeder = flow.Feeder;
        int count = busKw.Length;
        (_stationKw, _lineKw, _drop) = (new double[count], new double[count], new double[count]);
        _refusedKw = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        _slack = [.. _refusedKw];
        for (int bus = count - 1; bus >= 0; bus--)
        {
            _stationKw[bus] = bounds.StationKw[bus] - busKw[bus];
            double mostKw = Math.Sqrt(Math.Max(0, Square(bounds.LineKva[bus]) - Square(flow.ReactiveKvar(bus))));
            _lineKw[bus] = share * (mostKw - flow.ActiveKw(bus));
            _slack[bus] = Math.Min(_slack[bus], share * (Square(flow.VoltagePu(bus)) - Square(bounds.MinVoltagePu[bus])));
            if (_feeder.ParentOf(bus) is not Feeder.NoParent and var parent)
            {
                _slack[parent] = Math.Min(_slack[parent], _slack[bus]);
            }
        }
    }

    /// <summary>Reserves room for a load if there is enough.</summary>
    public bool TryReserve(int bus, double kw)
    {
        if (kw < _refusedKw[bus] && Walk(bus, kw, reserve: false))
        {
            return Walk(bus, kw, reserve: true);
        }

        _refusedKw[bus] = Math.Min(_refusedKw[bus], kw);
        return false;
    }

    /// <summary>Reserves room for a load in any case, and returns whether there was enough.</summary>
    public bool Reserve(int bus, double kw) => Walk(bus, kw, reserve: true);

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
