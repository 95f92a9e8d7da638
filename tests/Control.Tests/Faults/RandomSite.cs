using EvAgents.Control.Estimation;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Faults;

/// <summary>Sites that carry only some of their chargers, with short times so that much happens in a schedule.</summary>
internal static class RandomSite
{
    /// <summary>Has the meter of the base load.</summary>
    public const string MeteredBus = "1";

    public const double PlannedKw = 4;

    public static readonly ControlSettings Settings = new()
    {
        GrantTime = TimeSpan.FromSeconds(36),
        SettleTime = TimeSpan.FromSeconds(4),
        TurnTime = TimeSpan.FromSeconds(150),
        StaleAfter = TimeSpan.FromSeconds(20),
    };

    /// <summary>Six chargers, on a tree with every kind of limit or behind one line. Only the first may have a start level.</summary>
    public static LiveSite Make(Random random, bool anyRate)
    {
        bool tree = random.Next(3) > 0;
        IEnumerable<Line> lines = tree
            ? Enumerable.Range(1, 4).Select(bus => new Line($"{random.Next(bus / 2, bus)}", $"{bus}", 0.1 + 0.1 * random.NextDouble(), 0.05)
            {
                LimitKva = random.Next(3) == 0 ? 16 + 20 * random.NextDouble() : null,
            })
            : [new Line("0", "1", 0.01, 0.005) { LimitKva = 16 + 40 * random.NextDouble() }];
        Load[] others = tree ? [new Load("2", 2, 1), new Load("4", 2, 0.5)] : [];
        return Sites.Site(
            new FeederData { BaseKv = 0.4, Lines = [.. lines], Loads = [new Load(MeteredBus, PlannedKw, 0), .. others] },
            Enumerable.Range(0, 6).Select(_ => tree ? $"{random.Next(1, 5)}" : "1"),
            Settings,
            charger => charger with
            {
                MaxA = 16 * random.Next(1, 3),
                MinA = anyRate || random.Next(5) == 0 ? 0 : 6,
                StartA = charger.Id == "CP0" && !anyRate ? 6 * random.Next(2) : 0,
            },
            tree ? [new Station("3") { LimitKw = 8 + 20 * random.NextDouble() }] : [],
            new AllocationSettings { PowerFlow = random.Next(4) == 0 ? PowerFlowModel.Distflow : PowerFlowModel.Ac });
    }

    /// <summary>The same with rotated phases, nested fuses in amps, and other load on single phases. It has a grid meter.</summary>
    public static LiveSite MakeWithPhases(Random random)
    {
        // No controller can help a site that is too weak for its planned load and start levels.
        LiveSite site = TryPhases(random);
        var idle = new World(site);
        return idle.Broken(idle.LimitsKw, asKnowable: true, unknownA: 1) is null ? site : MakeWithPhases(random);
    }

    private static LiveSite TryPhases(Random random)
    {
        LiveSite balanced = Make(random, anyRate: false);
        FeederData data = balanced.Network.Feeder.Data;
        var feeder = new Feeder(data with
        {
            MinVoltagePu = 0.9,
            Lines = [.. data.Lines.Select(line => line with
            {
                LimitKva = null,
                LimitA = line.LimitKva / Sites.KwPerA,
                MaxUnbalanceA = line.To == MeteredBus && random.Next(4) == 0 ? 20 : null,
            })],
            Loads =
                [.. data.Loads.Select((load, index) => index == 0 ? load : load with { Phases = Connection.On((Phase)random.Next(3)) })],
        });
        return new LiveSite(
            new ChargingNetwork(feeder, balanced.Network.Stations, new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced }),
            [.. balanced.Connectors.Chargers.Values.Select((charger, index) => charger.WiredTo(Sites.Rotated(index), feeder))],
            Settings with { PhaseWatch = TimeSpan.FromSeconds(5) },
            [new GridMeter("main", MeteredBus)]);
    }
}
