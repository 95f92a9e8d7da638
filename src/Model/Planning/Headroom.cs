using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Planning;

/// <summary>The EV load that one bus could take alone, without control.</summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Kw">The load, drawn on all its phases alike; infinite if nothing lies between the bus and the grid above.</param>
/// <param name="Limit">The limit that more would break, or that base load breaks already; null if the load is infinite.</param>
internal sealed record BusHeadroom(string Bus, double Kw, BindingLimit? Limit);

/// <summary>Finds each bus's headroom with the exact power flow (P8 of docs/reference/planning.md).</summary>
internal static class Headroom
{
    // Neighbours in the feeder's order have about the same answer, so each run of buses starts every search from the one before.
    private const int BusesPerRun = 100;

    /// <summary>The headroom of every bus, in the feeder's order. The stations and their own limits play no part.</summary>
    /// <param name="network">The feeder. Its power flow is solved phase by phase if it is unbalanced, and otherwise as exact AC.</param>
    /// <param name="baseLoadProfile">Factors on the base load by hour of the day. The headroom is that of the worst hour.</param>
    /// <param name="constantPower">Whether the load is constant power on an unbalanced feeder too, where an EV is a current.</param>
    /// <param name="progress">Called with the share that is done, from any thread but one at a time.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static IReadOnlyList<BusHeadroom> Find(
        ChargingNetwork network,
        DailyProfile? baseLoadProfile,
        bool constantPower = false,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        Feeder feeder = network.Feeder;
        PowerFlowModel model = network.IsUnbalanced ? PowerFlowModel.Unbalanced : PowerFlowModel.Ac;

        // Only where some load helps, by generating or through the neutral, can a light hour be the worst.
        bool someLoadHelps = network.IsUnbalanced || feeder.Data.Loads.Any(load => load.ActiveKw < 0 || load.ReactiveKvar < 0);
        Feeder[] hours = baseLoadProfile is { } profile
            ? [.. new[] { profile.Peak, someLoadHelps ? profile.Trough : profile.Peak }.Distinct().Select(feeder.WithLoadScale)]
            : [feeder];
        int[][] runs = [.. Enumerable.Range(0, feeder.BusCount).Chunk(BusesPerRun)];
        BusHeadroom[] FindRun(int run, Action<double> report)
        {
            HeadroomSearch[] searches = Array.ConvertAll(hours, hour => new HeadroomSearch(hour, model, constantPower));
            return [.. runs[run].Select((bus, done) =>
            {
                cancellation.ThrowIfCancellationRequested();
                report((done + 1.0) / runs[run].Length);
                return searches.Select(search => search.At(bus)).MinBy(headroom => headroom.Kw)!;
            })];
        }

        return [.. SideBySide.Run(runs.Length, FindRun, progress, cancellation).SelectMany(run => run)];
    }
}
