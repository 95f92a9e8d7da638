using EvAgents.Control.Estimation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Simulated;

/// <summary>Stands in for a grid meter behind which the cars are simulated. It leaves out losses, and gives no voltage.</summary>
internal static class SimulatedMeter
{
    /// <param name="meter">Which one.</param>
    /// <param name="site">Where it is.</param>
    /// <param name="loads">The base load and the cars.</param>
    /// <param name="now">The time of the reading.</param>
    public static GridReading Read(GridMeter meter, LiveSite site, IReadOnlyList<Load> loads, DateTimeOffset now)
    {
        Feeder feeder = site.Network.Feeder;
        double nominalV = feeder.PhaseBuses[feeder.IndexOf(meter.Bus)].NominalV;
        return new GridReading(meter.Id, now, [.. Enumerable.Range(0, 3).Select(phase =>
        {
            (double kw, double kvar) = BaseLoads.Below(feeder, loads, meter.Bus, phase);
            return new PhaseReading(kw, 1000 * double.Hypot(kw, kvar) / nominalV, VoltageV: null);
        })]);
    }
}
