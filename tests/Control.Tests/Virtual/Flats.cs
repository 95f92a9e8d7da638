using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using PhaseReading = EvAgents.Control.Estimation.PhaseReading;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>
/// Twelve wallboxes of 16 A with rotated phases, behind a fuse of 3 × 63 A and a grid meter that is read each second. The plan has
/// 25 A of other load. Three cars in four use one phase. They follow a limit in 2 s, and report every 10 s, 2 s late.
/// </summary>
internal sealed class Flats
{
    public const double FuseA = 63;

    public Flats(Func<Line, Line>? fuse = null, Func<int, Charger, Charger>? change = null, ControlSettings? settings = null, int seed = 0)
    {
        var line = new Line("grid", "house", 0, 0) { LimitA = FuseA };
        var feeder = new Feeder(new FeederData { BaseKv = 0.4, Lines = [fuse?.Invoke(line) ?? line], Loads = Building(25, 25, 25) });
        IEnumerable<Charger> chargers =
            Enumerable.Range(0, 12).Select(index => new Charger($"W{index}", "house").WiredTo(Sites.Rotated(index), feeder))
            .Select((charger, index) => change?.Invoke(index, charger) ?? charger);
        var network = new ChargingNetwork(feeder, [], new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced });
        World = new World(new LiveSite(network, [.. chargers], settings ?? new(), [new GridMeter("main", "house")]), seed: seed);
        foreach ((int index, TestCharger charger) in World.Chargers.Index())
        {
            charger.CarPhases = index % 4 == 3 ? 3 : 1;
            charger.Reaction = 2;
            charger.ReportEvery = 10;
            charger.Connector.MeterDelaySeconds = 2;
        }

        World.Loop.Time.Every(1, () =>
        {
            World.ReportGridMeter(Meter);
            return true;
        });
    }

    public World World { get; }

    /// <summary>From the true reading to the one that is reported, if any.</summary>
    public Func<PhaseReading[], PhaseReading[]?> Meter { get; set; } = phases => phases;

    /// <summary>The true currents through the fuse.</summary>
    public double[] Amps => [.. World.ReadPhases("house").Select(phase => phase.CurrentA!.Value)];

    public IReadOnlyList<string> Warnings => World.Snapshot.Warnings;

    /// <summary>Sets the building's true load on each phase.</summary>
    public Flats Load(params double[] amps)
    {
        World.BaseLoads = Building(amps);
        return this;
    }

    /// <summary>Runs on, and returns the highest current through the fuse in that time.</summary>
    public double PeakA(double seconds) => Enumerable.Range(0, (int)(4 * seconds)).Max(_ =>
    {
        World.Run(0.25);
        return Amps.Max();
    });

    private static Load[] Building(params double[] amps) =>
        [.. amps.Select((each, phase) => new Load("house", each * 0.4 / Math.Sqrt(3), 0) { Phases = Connection.On((Phase)phase) })];
}
