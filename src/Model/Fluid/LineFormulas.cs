using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Fluid;

/// <summary>
/// The closed forms of Aveklouris, Vlasiou and Zwart for a feeder that is one line, under linearized Distflow, with voltage limits only.
/// The one limit is then Σ power(bus) / <see cref="MostKw"/>(bus) ≤ 1 (F18). Lists have an entry for each bus, by its index.
/// </summary>
public sealed class LineFormulas
{
    private readonly ChargingNetwork _network;
    private readonly double _budgetKwOhm;

    /// <summary>Checks that the formulas hold for this network.</summary>
    /// <exception cref="InvalidInputException">They do not, for the reason that the message gives.</exception>
    public LineFormulas(ChargingNetwork network)
    {
        ArgumentNullException.ThrowIfNull(network);
        _network = WhyNot(network) is { } reason ? throw Refusal(reason) : network;
        double baseKv = network.Feeder.Data.BaseKv;
        _budgetKwOhm = PerUnit.ToKilo(Headrooms(network.Feeder)[^1] / 2) * baseKv * baseKv;
    }

    /// <summary>The share that leaves charged when every EV gets its maximum, for exponential demand on any feeder (F4).</summary>
    public static double SuccessBound(double meanEnergyKwh, double meanParkingHours, double maxKw) =>
        1 / (1 + meanEnergyKwh / (maxKw * meanParkingHours));

    /// <summary>The most that the EVs at a bus can draw when there are no others; infinite at the substation.</summary>
    public double MostKw(int bus) => _budgetKwOhm / _network.Feeder.PathResistanceOhm(bus);

    /// <summary>The rate per EV, for EVs of weight 1 without a maximum (F19). Path-resistance weights make all rates equal.</summary>
    /// <param name="uncharged">The EVs at each bus.</param>
    /// <exception cref="InvalidInputException">Some EVs have no resistance between them and the substation.</exception>
    public IReadOnlyList<double> RatesKw(IReadOnlyList<double> uncharged)
    {
        double[] claims = [.. PerBus(uncharged).Select((count, bus) =>
            count > 0 ? Math.Pow(_network.BusWeight(bus) * MostKw(bus), 1 / _network.Settings.Alpha) : 0)];
        double used = Usage([.. claims.Select((claim, bus) => claim * uncharged[bus])]);
        return [.. claims.Select(claim => claim > 0 ? claim / used : 0)];
    }

    /// <summary>The uncharged EVs in steady state (F20).</summary>
    /// <param name="traffic">One type with independent exponential energy and parking time, no maximum, and no profile.</param>
    /// <exception cref="InvalidInputException">The traffic is another, spaces are finite, or weights are not path resistances.</exception>
    public IReadOnlyList<double> SteadyUncharged(Traffic traffic)
    {
        ChargingDemand demand = ExponentialDemand(traffic);
        double[] perHour = ByBus(traffic.Arrivals.Select(arrivals => (arrivals.Bus, arrivals.PerHour)));
        double overload = demand.MeanEnergyKwh * Usage(PerBus(perHour));
        return [.. perHour.Select(rate => rate * demand.MeanParkingHours * Math.Max(0, 1 - 1 / overload))];
    }

    /// <summary>The uncharged EVs at a time (F21), for the traffic that <see cref="SteadyUncharged"/> takes.</summary>
    /// <exception cref="InvalidInputException">Also, the line is not overloaded, or the start is out of proportion.</exception>
    public IReadOnlyList<double> UnchargedAt(Traffic traffic, double hour)
    {
        IReadOnlyList<double> steady = SteadyUncharged(traffic);
        double[] start = ByBus(traffic.Initial.Select(evs => (evs.Bus, evs.Count)));
        double ratio = steady.Sum() > 0 ? start.Sum() / steady.Sum() : throw Refusal("the line is not overloaded");
        if (start.Where((count, bus) => Math.Abs(count - ratio * steady[bus]) > 1e-9 * start.Sum()).Any())
        {
            throw Refusal("the initial EVs are not in proportion to the arrival rates");
        }

        double left = Math.Exp(-Require.NonNegative(hour, "The hour") / traffic.Types[0].Demand.MeanParkingHours);
        return [.. steady.Select((count, bus) => count + (start[bus] - count) * left)];
    }

    /// <summary>Why the formulas do not hold for a network; null if they do.</summary>
    internal static string? WhyNot(ChargingNetwork network)
    {
        Feeder feeder = network.Feeder;
        return network.Settings.PowerFlow != PowerFlowModel.Distflow ? "the power flow is not distflow"
            : Enumerable.Range(0, feeder.BusCount).Any(bus => feeder.ParentOf(bus) != bus - 1) ? "the feeder is not one line"
            : feeder.Data.Lines.Any(line => (line.LimitKva ?? line.LimitA) is not null) ? "a line has a limit"
            : network.Stations.Any(station => station.LimitKw is not null) ? "a station has a power limit"
            : feeder.Data.Shunts.Count > 0 || feeder.Data.Lines.Any(line => line.TapRatio != 1) ? "the feeder has a shunt or a tap"
            : Headrooms(feeder) is var headrooms && headrooms.Min() <= 0 ? "base load leaves no room within the voltage limit"
            : headrooms.Min() < headrooms[^1] - 1e-12 ? "the last bus is not the nearest to its voltage limit"
            : null;
    }

    private static double[] Headrooms(Feeder feeder)
    {
        var flow = new PowerFlow(feeder, PowerFlowModel.Distflow);
        return [.. Enumerable.Range(0, feeder.BusCount).Select(bus => Math.Pow(flow.VoltagePu(bus), 2) - feeder.Buses[bus].MinV)];
    }

    private static InvalidInputException Refusal(string reason) => new($"The closed form does not hold: {reason}.");

    private double Usage(IReadOnlyList<double> kw) => kw.Select((power, bus) => power / MostKw(bus)).Sum();

    private IReadOnlyList<double> PerBus(IReadOnlyList<double> values) =>
        values.Count != _network.Feeder.BusCount ? throw new ArgumentException("Give one number for each bus.", nameof(values))
        : values.Where((value, bus) => Require.NonNegative(value, "A number of EVs") > 0 && double.IsInfinity(MostKw(bus))).Any()
            ? throw Refusal("some EVs have no resistance between them and the substation")
        : values;

    private double[] ByBus(IEnumerable<(string Bus, double Value)> entries)
    {
        var values = new double[_network.Feeder.BusCount];
        foreach ((string bus, double value) in entries)
        {
            values[_network.Feeder.IndexOf(bus)] = value;
        }

        return values;
    }

    private ChargingDemand ExponentialDemand(Traffic traffic)
    {
        ArgumentNullException.ThrowIfNull(traffic);
        return traffic.Types is not [{ MaxKw: double.PositiveInfinity, Weight: > 0 } type]
                ? throw Refusal("there must be one EV type, with a weight above 0 and no maximum power")
            : type.Demand is not IndependentDemand { EnergyKwh: ExponentialDistribution, ParkingHours: ExponentialDistribution }
                ? throw Refusal("energy and parking time are not independent and exponential")
            : traffic.VariesByHour ? throw Refusal("the traffic follows a daily profile")
            : _network.Stations.Any(station => station.Spaces is not null) ? throw Refusal("a station has a number of spaces")
            : _network.Settings.Weighting != Weighting.PathResistance || _network.Stations.Any(station => station.Weight != 1)
                ? throw Refusal("the weights are not the path resistances")
            : type.Demand;
    }
}
