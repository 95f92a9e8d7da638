using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Distributed;

/// <summary>A limit at a bus that is broken, and by what share of its value. That is infinite if the voltage collapses.</summary>
internal sealed record Overstep(string Bus, double Share);

/// <summary>Holds rates against the Karush-Kuhn-Tucker conditions, with power flows that share no state with the agents.</summary>
internal static class Optimality
{
    // A limit with less than this share of its headroom left is used up. Only those may have a price.
    private const double UsedUpShare = 1e-3;
    private const double RoundingShare = 1e-8;

    // Of the EVs' whole load, for the central differences.
    private const double StepShare = 1e-4;

    // Each bus that is priced takes two power flows. On a feeder of more than 2,000 buses, an even sample is priced.
    private const double MostBusSolves = 4e6;

    /// <summary>Null if no limit is broken that base load keeps. Under the unbalanced model, the cars of any phases may stop.</summary>
    public static Overstep? WorstOverstep(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, double[] ratesKw)
    {
        double[] kwByBus = KwByBus(network.Feeder, vehicles, ratesKw);
        var flow = new PowerFlow(network.Feeder, network.Settings.PowerFlow);
        HashSet<(ViolationKind, string)> byBaseLoad = [.. flow.Violations().Select(violation => (violation.Kind, violation.Bus))];
        Overstep[] Broken(bool solved) => !solved ? [new(network.Feeder.BusIds[flow.WeakestBus], double.PositiveInfinity)] :
        [
            .. flow.Violations().Where(each => each.Kind != ViolationKind.Overvoltage && !byBaseLoad.Contains((each.Kind, each.Bus)))
                .Select(each => new Overstep(each.Bus, Math.Abs(each.Value / each.Limit - 1))),
        ];
        EvDraw[] DrawsOn(int phases) =>
        [
            .. vehicles.Zip(ratesKw, (ev, kw) => new EvDraw(network.Feeder.IndexOf(ev.Bus), ev.Phases, ev.Count * kw))
                .Where(draw => (draw.Phases.Conductors & phases) != 0),
        ];

        IEnumerable<Overstep> onFeeder = ratesKw.All(kw => kw == 0) ? []
            : flow.ByPhase is { } byPhase ? Enumerable.Range(1, 7).SelectMany(phases => Broken(byPhase.Solve(DrawsOn(phases))))
            : Broken(flow.Solve(kwByBus));
        return network.Stations
            .Select(station => new Overstep(station.Bus, kwByBus[network.Feeder.IndexOf(station.Bus)] / station.LimitKw - 1 ?? 0))
            .Concat(onFeeder).Where(overstep => overstep.Share > RoundingShare).MaxBy(overstep => overstep.Share);
    }

    /// <summary>The largest share by which a rate differs from what its EV would choose at the price of the used-up limits.</summary>
    /// <param name="solver">Agents that have solved the problem. Their multipliers are the certificate that is checked.</param>
    /// <param name="vehicles">The EVs.</param>
    /// <param name="ratesKw">The rates to judge.</param>
    public static double Residual(DirectAllocator solver, IReadOnlyList<Vehicle> vehicles, double[] ratesKw)
    {
        ChargingNetwork network = solver.Network;
        double?[]? prices = network.IsUnbalanced ? null : BusPrices(solver, KwByBus(network.Feeder, vehicles, ratesKw));
        return vehicles.Zip(ratesKw, (vehicle, kw) =>
        {
            int bus = network.Feeder.IndexOf(vehicle.Bus);
            var demand = EvDemand.Of(vehicle, network.BusWeight(bus));
            double alpha = network.Settings.Alpha;
            double? price = prices is null ? solver.PriceOf(vehicle.Id) * Math.Pow(BusParameters.BaseKva, alpha) : prices[bus];
            return !demand.WantsPower ? Optimum.RelativeError(kw, 0)
                : price is null ? 0
                : Optimum.RelativeError(kw, PerUnit.ToKilo(demand.RateAt(price.Value, alpha)));
        }).Max();
    }

    private static double[] KwByBus(Feeder feeder, IReadOnlyList<Vehicle> vehicles, double[] ratesKw)
    {
        var kwByBus = new double[feeder.BusCount];
        foreach ((Vehicle vehicle, double kw) in vehicles.Zip(ratesKw))
        {
            kwByBus[feeder.IndexOf(vehicle.Bus)] += vehicle.Count * kw;
        }

        return kwByBus;
    }

    /// <summary>What one more unit of load at each bus costs the used-up limits, by finite differences. Null where not sampled.</summary>
    private static double?[] BusPrices(DirectAllocator solver, double[] kwByBus)
    {
        ChargingNetwork network = solver.Network;
        var flow = new PowerFlow(network.Feeder, network.Settings.PowerFlow);
        double Room(int bus, int limit) => limit switch
        {
            Limit.Voltage => Math.Pow(flow.VoltagePu(bus), 2) - network.Feeder.Buses[bus].MinV,
            Limit.Line => LineRating.At(network.Feeder.Buses[bus].LineLimit, PerUnit.FromKilo(flow.ReactiveKvar(bus))).MostP
                - PerUnit.FromKilo(flow.ActiveKw(bus)),
            _ => network.StationLimit(bus) - PerUnit.FromKilo(kwByBus[bus]),
        };

        (int Bus, int Kind, double Multiplier, double Headroom)[] limits =
        [
            .. from bus in Enumerable.Range(0, kwByBus.Length)
               from kind in Enumerable.Range(0, Limit.Count)
               let multiplier = solver.MultipliersAt(bus)[kind]
               where multiplier > 0
               select (bus, kind, multiplier, kind == Limit.Station ? network.StationLimit(bus) : Room(bus, kind)),
        ];
        flow.Solve(kwByBus);
        limits = Array.FindAll(limits, limit => Room(limit.Bus, limit.Kind) <= UsedUpShare * limit.Headroom);

        double stepKw = StepShare * Math.Max(kwByBus.Sum(), 1);
        double[] RoomsWith(int bus, double extraKw)
        {
            double kw = kwByBus[bus];
            kwByBus[bus] += extraKw;
            bool solved = flow.Solve(kwByBus);
            double[] rooms = Array.ConvertAll(limits, limit => solved ? Room(limit.Bus, limit.Kind) : double.NaN);
            kwByBus[bus] = kw;
            return rooms;
        }

        // A bus whose EVs get nothing is at fault unless it is blocked, which a price of 0 brings out.
        double?[] prices = [.. kwByBus.Select((kw, bus) => kw > 0 ? (double?)null
            : solver.ReadBus(bus).Blocked || network.StationLimit(bus) == 0 ? double.PositiveInfinity : 0)];
        int[] loaded = [.. Enumerable.Range(0, kwByBus.Length).Where(bus => kwByBus[bus] > 0)];
        int stride = (int)Math.Ceiling((double)loaded.Length * kwByBus.Length / MostBusSolves);
        foreach (int bus in loaded.Where((_, place) => place % stride == 0))
        {
            // Multipliers can span many powers of ten, so a change that is only rounding must not count.
            prices[bus] = limits.Zip(RoomsWith(bus, -stepKw), RoomsWith(bus, stepKw))
                .Where(each => !(Math.Abs(each.Second - each.Third) < BusFlow.Tolerance))
                .Sum(each => each.First.Multiplier * (each.Second - each.Third)) / PerUnit.FromKilo(2 * stepKw);
        }

        return prices;
    }
}
