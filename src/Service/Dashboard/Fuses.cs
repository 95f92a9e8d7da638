using EvAgents.Control.Snapshots;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Service.Dashboard;

/// <summary>The lines that have a limit in amps or a grid meter, as the page's gauges show them. See <c>Fuse</c> in types.js.</summary>
internal static class Fuses
{
    private const int MostLinesOfASite = 24;
    private const int MostShownOfAFeeder = 3;

    // The gauges show tenths of an amp, and must not call 63.0 of 63 A too much.
    private const double RoundingA = 0.05;

    public static bool HasImpedances(Feeder feeder) => feeder.Data.Lines.Any(line => line.ResistanceOhm != 0 || line.ReactanceOhm != 0);

    /// <summary>Whether it is a building or a car park, whose operator thinks in fuses and chargers, and not in voltages.</summary>
    public static bool IsSite(Feeder feeder) => !HasImpedances(feeder)
        || (feeder.Data is { BaseKv: <= 1, Lines.Count: <= MostLinesOfASite } && feeder.Data.Lines.Any(line => line.LimitA is not null));

    /// <summary>In the feeder's order. If there are too many, those with a meter and then the fullest.</summary>
    public static IEnumerable<object> Describe(Feeder feeder, FeederSnapshot snapshot) => snapshot.Buses.Index()
        .Where(bus => bus.Item.PhaseAmps.Count > 0)
        .OrderByDescending(bus => (bus.Item.Metered, bus.Item.Loading))
        .Take(IsSite(feeder) ? MostLinesOfASite : MostShownOfAFeeder)
        .OrderBy(bus => bus.Index)
        .Select(bus => new
        {
            Bus = bus.Index,
            bus.Item.LimitA,
            bus.Item.ReserveA,
            bus.Item.Metered,
            Phases = Enumerable.Range(0, bus.Item.PhaseAmps.Count).Where(feeder.PhaseBuses[bus.Index].Has).Select(phase => new
            {
                Name = $"L{phase + 1}",
                Amps = Math.Round(bus.Item.PhaseAmps[phase], 1),
                EvAmps = Math.Round(bus.Item.EvPhaseAmps[phase], 1),
            }),
        });

    /// <summary>The limits of a bus that the present load breaks. Load that only eats into a fuse's reserve breaks none.</summary>
    public static BusLimits BrokenNow(Feeder feeder, int index, BusSnapshot bus)
    {
        BusLimits broken = LimitViolation.At(feeder, index, bus.VoltagePu, bus.LineKva).Aggregate(
            BusLimits.None,
            (all, violation) => all | violation.Kind switch
            {
                ViolationKind.Undervoltage or ViolationKind.Overvoltage => BusLimits.Voltage,
                ViolationKind.Overcurrent when bus.PhaseAmps.Count > 0 => BusLimits.None,
                _ => BusLimits.Line,
            });
        if (bus.PhaseAmps.Count == 0)
        {
            return broken;
        }

        double[] amps = [.. bus.PhaseAmps.Where((_, phase) => feeder.PhaseBuses[index].Has(phase))];
        return broken
            | (amps.Max() > bus.LimitA + RoundingA ? BusLimits.Line : BusLimits.None)
            | (amps.Max() - amps.Min() > feeder.LineTo(index)?.MaxUnbalanceA + RoundingA ? BusLimits.Unbalance : BusLimits.None);
    }
}
