using System.Numerics;
using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using PhaseReading = EvAgents.Control.Estimation.PhaseReading;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>The true feeder, phase by phase, by a <see cref="NodalFlow"/>. Each car draws a current on some of the phases.</summary>
internal sealed class PhaseWitness(ChargingNetwork network)
{
    private const double Rounding = 1e-4;

    private readonly Dictionary<IReadOnlyList<Load>, NodalFlow> _flows = [];

    private Feeder Feeder => network.Feeder;

    public static (Vehicle Car, double Kw) Drawing(Charger charger, Connection phases, double amps) =>
        (new Vehicle("", charger.Bus, 1) { Phases = phases }, amps * (phases.IsLineToLine ? 0.4 : phases.PhaseCount * 0.4 / Math.Sqrt(3)));

    /// <summary>Names a limit that is broken with all of the cars on, or with only those that load one phase.</summary>
    public string? Broken(IReadOnlyList<(Vehicle Car, double Kw)> cars, IReadOnlyList<Load> baseLoads) =>
        ((string[])["123", "1", "2", "3"])
        .Select(phases => BrokenBy([.. cars.Where(each => each.Kw > 0 && IsOn(each.Car.Phases, phases))], baseLoads))
        .FirstOrDefault(broken => broken is not null);

    /// <summary>What a perfect meter on the line into a bus shows.</summary>
    public PhaseReading[] Read(string bus, IEnumerable<(Vehicle Car, double Kw)> cars, IReadOnlyList<Load> baseLoads)
    {
        (NodalFlow flow, int at) = (FlowWith(baseLoads), Feeder.IndexOf(bus));
        Complex[] volts = flow.Volts(cars);
        return
        [
            .. flow.Amps(volts, at)
                .Zip(volts.Skip(3 * at), (a, v) => new PhaseReading((v * Complex.Conjugate(a)).Real / 1000, a.Magnitude, v.Magnitude)),
        ];
    }

    private static bool IsOn(Connection car, string phases) => car == Connection.AllPhases || car.ToString().AsSpan().ContainsAny(phases);

    private NodalFlow FlowWith(IReadOnlyList<Load> baseLoads) =>
        _flows.TryGetValue(baseLoads, out NodalFlow? flow) ? flow : _flows[baseLoads] = new NodalFlow(Feeder.WithLoads(baseLoads));

    private string? BrokenBy((Vehicle Car, double Kw)[] cars, IReadOnlyList<Load> baseLoads)
    {
        NodalFlow flow = FlowWith(baseLoads);
        Complex[] volts = flow.Volts(cars);
        for (int bus = 1; bus < Feeder.BusCount; bus++)
        {
            (Line line, string id) = (Feeder.LineTo(bus)!, Feeder.BusIds[bus]);
            double[] amps = Array.ConvertAll(flow.Amps(volts, bus), phasor => phasor.Magnitude);
            string? broken = volts.Skip(3 * bus).Take(3).Min(v => v.Magnitude) / flow.NominalV < Feeder.Data.MinVoltagePu - 1e-6 ? "voltage"
                : amps.Max() > line.LimitA + Rounding ? $"current of {amps.Max():0.000} A"
                : amps.Max() - amps.Min() > line.MaxUnbalanceA + Rounding ? "unbalance"
                : cars.Where(each => each.Car.Bus == id).Sum(each => each.Kw) > network.StationAt(bus)?.LimitKw + Rounding ? "station"
                : null;
            if (broken is not null)
            {
                return $"{broken} at {id}";
            }
        }

        return null;
    }
}
