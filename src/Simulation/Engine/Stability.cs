using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Simulation.Engine;

/// <summary>
/// Refuses traffic that has no steady state. EVs that stay until charged, where none is turned away, must get on average all the
/// power that they bring demand for.
/// </summary>
internal static class Stability
{
    public static void Check(ChargingNetwork network, Traffic traffic)
    {
        Feeder feeder = network.Feeder;
        var neededKw = new double[feeder.BusCount];
        List<Vehicle> loads = [];
        foreach (Arrivals stream in traffic.Arrivals.Where(stream => stream.Type.Demand.StaysUntilCharged && stream.MeanPerHour > 0))
        {
            int bus = feeder.IndexOf(stream.Bus);
            Station? station = network.StationAt(bus);
            if (station?.Spaces is not null)
            {
                continue;
            }

            double kw = stream.MeanPerHour * stream.Type.Demand.MeanEnergyKwh;
            neededKw[bus] += kw;
            loads.AddRange(network.Wiring.SharesOf(bus, stream.Type)
                .Select(part => new Vehicle("", stream.Bus, part.Share * kw) { Phases = part.Phases }));
            if (stream.Type.Weight * network.BusWeight(bus) == 0)
            {
                throw Refusal($"type '{stream.Type.Name}' has a weight of 0 at bus {stream.Bus}, so it never charges");
            }

            if (neededKw[bus] >= station?.LimitKw)
            {
                throw Refusal(Invariant($"at bus {stream.Bus} they need {neededKw[bus]:0.#} kW, and its limit is {station.LimitKw} kW"));
            }
        }

        if (neededKw.Sum() > 0 && WhyNotServed(network, traffic.BaseLoadProfile, neededKw, loads) is { } reason)
        {
            throw Refusal(Invariant($"they need {neededKw.Sum():0.#} kW on average, and with that load {reason}"));
        }
    }

    private static string? WhyNotServed(ChargingNetwork network, DailyProfile? profile, double[] neededKw, List<Vehicle> loads)
    {
        static IEnumerable<LimitViolation> Broken(PowerFlow flow) => flow.Violations().Where(v => v.Kind != ViolationKind.Overvoltage);

        var flow =
            new PowerFlow(network.Feeder.WithLoadScale(InvariantPoint.DecisiveLoadFactor(network, profile)), network.Settings.PowerFlow);
        if (network.IsUnbalanced)
        {
            return LoadTrial.FirstUnserved(network.With(flow.Feeder), loads) is (Vehicle load, _)
                ? $"bus {load.Bus} cannot be served on {(load.Phases == Connection.AllPhases ? "all phases" : load.Phases)}"
                : null;
        }

        Dictionary<(ViolationKind, string), double> before = Broken(flow)
            .ToDictionary(limit => (limit.Kind, limit.Bus), limit => limit.Value);
        if (!flow.Solve(neededKw))
        {
            return "the voltage collapses";
        }

        return Broken(flow)
            .FirstOrDefault(limit => !before.TryGetValue((limit.Kind, limit.Bus), out double was)
                || Math.Abs(was - limit.Value) > 1e-9 * was)
            ?.ToString();
    }

    private static InvalidInputException Refusal(string cause) => new(
        $"EVs that stay until charged would pile up without bound: {cause}. " +
        "Lower their arrival rate, or give them parking_hours, or give the station a number of spaces.");
}
