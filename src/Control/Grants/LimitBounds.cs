using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Grants;

/// <summary>The feeder's limits, each widened to where it stands under a given load if that load breaks it.</summary>
internal sealed class LimitBounds
{
    // Rounding errors: of sums of levels, and of a settled power flow.
    private const double RoundingKw = 1e-7;
    private const double RoundingPu = 1e-11;

    private readonly BusLimits[] _broken;
    private readonly bool[] _closed;

    /// <param name="network">For its station limits.</param>
    /// <param name="flow">Solved for the load.</param>
    /// <param name="busKw">The EV load at each bus.</param>
    /// <param name="unavoidable">The bounds under the load that cannot be controlled; null if this is that load.</param>
    public LimitBounds(ChargingNetwork network, PowerFlow flow, double[] busKw, LimitBounds? unavoidable)
    {
        Feeder feeder = flow.Feeder;
        int count = feeder.BusCount;
        (MinVoltagePu, LineKva, StationKw) = (new double[count], new double[count], new double[count]);
        (_broken, _closed) = (new BusLimits[count], new bool[count]);
        for (int bus = 0; bus < count; bus++)
        {
            double lineKva = (feeder.LimitKva(bus) ?? double.PositiveInfinity) + RoundingKw;
            double stationKw = (network.StationAt(bus)?.LimitKw ?? double.PositiveInfinity) + RoundingKw;
            _broken[bus] = (flow.VoltagePu(bus) < feeder.MinVoltagePu(bus) ? BusLimits.Voltage : BusLimits.None)
                | (flow.ApparentKva(bus) > lineKva ? BusLimits.Line : BusLimits.None)
                | (busKw[bus] > stationKw ? BusLimits.Station : BusLimits.None);

            // Load anywhere adds a trace of loss behind a line. One that is overloaded beyond help closes only its own subtree.
            bool beyondHelp = unavoidable is null
                ? _broken[bus].HasFlag(BusLimits.Line) && flow.ActiveKw(bus) >= 0
                : double.IsPositiveInfinity(unavoidable.LineKva[bus]);
            _closed[bus] = (beyondHelp && unavoidable is null) || (feeder.ParentOf(bus) is not Feeder.NoParent and var up && _closed[up]);
            MinVoltagePu[bus] = Math.Min(feeder.MinVoltagePu(bus), flow.VoltagePu(bus) - RoundingPu);
            LineKva[bus] = beyondHelp ? double.PositiveInfinity : Math.Max(lineKva, flow.ApparentKva(bus) + RoundingKw);
            StationKw[bus] = Math.Max(stationKw, busKw[bus]);
        }
    }

    public double[] MinVoltagePu { get; }

    public double[] LineKva { get; }

    public double[] StationKw { get; }

    public BusLimits BrokenAt(int bus) => _broken[bus];

    /// <summary>Whether a bus lies behind a line that the unavoidable load overloads.</summary>
    public bool Closed(int bus) => _closed[bus];

    public bool AreKeptBy(PowerFlow flow, double[] busKw)
    {
        for (int bus = 0; bus < busKw.Length; bus++)
        {
            if (!(flow.VoltagePu(bus) >= MinVoltagePu[bus] && flow.ApparentKva(bus) <= LineKva[bus] && busKw[bus] <= StationKw[bus]))
            {
                return false;
            }
        }

        return true;
    }
}
