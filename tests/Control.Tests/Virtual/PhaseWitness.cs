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

    // A load's current is this much higher at the lowest voltage.
    private const double VoltageShare = 0.12;

    private readonly Dictionary<IReadOnlyList<Load>, NodalFlow> _flows = [];

    private Feeder Feeder => network.Feeder;

    public static (Vehicle Car, double Kw) Drawing(Charger charger, Connection phases, double amps) =>
        (new Vehicle("", charger.Bus, 1) { Phases = phases }, amps * (phases.IsLineToLine ? 0.4 : phases.PhaseCount * 0.4 / Math.Sqrt(3)));

    /// <summary>Names a limit that is broken with all of the cars on, or with only those that load one phase.</summary>
    /// <param name="cars">At their levels.</param>
    /// <param name="baseLoads">As they are thought to be.</param>
    /// <param name="doubt">By how much the base load below a bus may differ on each phase, beyond what the voltage can do to it.</param>
    public string? Broken(IReadOnlyList<(Vehicle Car, double Kw)> cars, IReadOnlyList<Load> baseLoads, (string Bus, double Amps)? doubt) =>
        ((string[])["123", "1", "2", "3"])
        .Select(phases => BrokenBy(
            [.. cars.Where(each => each.Kw > 0 && IsOn(each.Car.Phases, phases)), .. Worst(doubt, phases, baseLoads)], baseLoads))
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

    // More on the phases that are looked at, and less on the others.
    private IEnumerable<(Vehicle Car, double Kw)> Worst((string Bus, double Amps)? doubt, string phases, IReadOnlyList<Load> baseLoads) =>
        doubt is not var (bus, amps) ? [] : Read(bus, [], baseLoads).Select((reading, phase) =>
        {
            var on = Connection.On((Phase)phase);
            double kw = (amps * 0.4 / Math.Sqrt(3)) + (VoltageShare * Math.Abs(reading.ActiveKw));
            return (new Vehicle("", bus, 1) { Phases = on }, IsOn(on, phases) ? kw : -Math.Min(kw, Math.Abs(reading.ActiveKw)));
        });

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
