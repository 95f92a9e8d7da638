using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;

namespace EvAgents.Control;

/// <summary>
/// The fluid model's invariant point for the EVs of all types at one bus. Daily profiles count with their mean, since the repeating day
/// of a large feeder would hold up the start of control.
/// </summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Uncharged">How many EVs there still want energy.</param>
/// <param name="RateKw">Their mean power.</param>
internal sealed record StationPrediction(string Bus, double Uncharged, double RateKw)
{
    /// <exception cref="InvalidInputException">The traffic has no steady state.</exception>
    public static List<StationPrediction> For(ChargingNetwork network, Traffic traffic, Admission admission) =>
    [
        .. from station in new InvariantPoint(admission).PredictAtMeans(network, traffic).Classes.GroupBy(each => each.Bus)
        let uncharged = station.Sum(each => each.Uncharged)
        select new StationPrediction(station.Key, uncharged, uncharged > 0 ? station.Sum(each => each.PowerKw) / uncharged : 0),
    ];
}
