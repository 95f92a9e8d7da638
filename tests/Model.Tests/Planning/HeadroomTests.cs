using System.Numerics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Model.Planning;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Planning;

public class HeadroomTests
{
    private const double Margin = 0.002;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, LongRuns.Cases(usual: 6))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_reference_flow_keeps_the_limits_just_below_each_headroom_and_not_just_above(int seed)
    {
        var tree = new RandomCase(seed, 40, 60) { Shape = (TreeShape)(seed % 3), PowerLimits = true, Oddities = seed % 2 == 1 };
        ChargingNetwork network = WithinLimits(tree.Build().Network);
        Feeder feeder = network.Feeder;
        var flow = new ReferenceFlow(feeder, PowerFlowModel.Ac);

        AssertTight(network, (bus, kw) =>
        {
            (double[] voltagePu, double[] lineKva) = flow.Solve([.. feeder.BusIds.Select((_, each) => each == bus ? kw : 0)]);
            return voltagePu.Min() >= feeder.Data.MinVoltagePu && !lineKva.Where((kva, each) => kva > feeder.LineTo(each)?.LimitKva).Any();
        });
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void So_does_a_nodal_flow_on_an_unbalanced_street(int seed)
    {
        var street = new RandomStreet(seed, 14, 20) { Conductors = (Conductors)(seed % 3), Ratings = seed > 0, Oddities = seed % 2 == 1 };
        ChargingNetwork network = WithinLimits(street.Build().Network);
        Feeder feeder = network.Feeder;
        var flow = new NodalFlow(feeder);

        AssertTight(network, (bus, kw) =>
        {
            Complex[] volts = flow.Volts([(new Vehicle("", feeder.BusIds[bus]), kw)]);
            return volts.Min(each => each.Magnitude) >= feeder.Data.MinVoltagePu * flow.NominalV
                && Enumerable.Range(1, feeder.BusCount - 1).All(each =>
                {
                    (Line line, Complex[] amps) = (feeder.LineTo(each)!, flow.Amps(volts, each));
                    (double most, double least) = (amps.Max(one => one.Magnitude), amps.Min(one => one.Magnitude));
                    Complex va = amps.Select((one, phase) => volts[3 * each + phase] * Complex.Conjugate(one)).Aggregate(Complex.Add);
                    return !(most > line.LimitA || most - least > line.MaxUnbalanceA || va.Magnitude / 1000 > line.LimitKva);
                });
        });
    }

    [Fact]
    public void The_worst_hour_is_the_peak_of_load_and_the_trough_of_generation()
    {
        ChargingNetwork network = Fused([new Load("a", 10, 0), new Load("b", -10, 0)]);

        IReadOnlyList<BusHeadroom> buses = Find(network, new DailyProfile([0.5, .. Enumerable.Repeat(2.0, 23)]));

        Assert.Equal([double.PositiveInfinity, 10, 35], buses.Select(bus => Math.Round(bus.Kw, 6)));
        Assert.Equal([null, new BindingLimit(BusLimits.Line, "a"), new BindingLimit(BusLimits.Line, "b")], buses.Select(bus => bus.Limit));
    }

    [Fact]
    public void An_overloaded_line_leaves_nothing_behind_it_unless_it_exports()
    {
        IReadOnlyList<BusHeadroom> buses = Find(Fused([new Load("a", 31, 0), new Load("b", -50, 0)]));

        Assert.Equal([double.PositiveInfinity, 0, 80], buses.Select(bus => Math.Round(bus.Kw, 6)));
    }

    [Fact]
    public void A_low_voltage_leaves_nothing_to_the_buses_that_share_a_line_with_it()
    {
        var data = new FeederData
        {
            BaseKv = 0.4,
            Lines = [new("root", "fork", 0.1, 0), new("fork", "low", 1, 0), new("fork", "beside", 0.1, 0), new("root", "apart", 0.1, 0)],
            Loads = [new Load("low", 20, 0)],
        };

        var buses = Find(new ChargingNetwork(new Feeder(data))).ToDictionary(bus => bus.Bus);

        Assert.Equal(new BusHeadroom("beside", 0, new BindingLimit(BusLimits.Voltage, "low")), buses["beside"]);
        AssertClose(0.9 * 0.1 * 400 * 400 / 0.1 / 1000, buses["apart"].Kw, 1e-4);
    }

    [Fact]
    public void A_load_of_constant_power_has_the_headroom_that_the_same_base_load_has()
    {
        ChargingNetwork network = WithinLimits(new RandomStreet(1, 10, 20) { Ratings = true }.Build().Network);
        Feeder feeder = network.Feeder;
        bool Fits(string bus, double kw) =>
            new UnbalancedFlow(feeder.WithLoads([.. feeder.Data.Loads, new Load(bus, kw, 0)])).Violations().Count == 0;

        IReadOnlyList<BusHeadroom> buses = Headroom.Find(network, null, constantPower: true, cancellation: Cancellation);

        Assert.All(buses.Skip(1).NotEmpty(), each =>
            Assert.Equal((true, false), (Fits(each.Bus, each.Kw * (1 - Margin)), Fits(each.Bus, each.Kw * (1 + Margin)))));
    }

    [Fact]
    public void A_source_that_is_hardly_earthed_has_the_headroom_of_its_positive_sequence()
    {
        ChargingNetwork Fed(double zeroSequencePu) => new(
            new Feeder(new FeederData
            {
                BaseKv = 11,
                Lines = [new("source", "end", 1, 0)],
                Substations = [new Substation("source") { Impedance = PhaseMatrix.FromSequences(0.02, zeroSequencePu) }],
                Loads = [new Load("end", 30, 0) { Phases = Connection.Parse("L1-L2") }],
            }),
            settings: new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced });

        Assert.All(Find(Fed(0.02)).PairedWith(Find(Fed(30))), pair => AssertClose(pair.First.Kw, pair.Second.Kw, 0.01));
    }

    private static IReadOnlyList<BusHeadroom> Find(ChargingNetwork network, DailyProfile? profile = null) =>
        Headroom.Find(network, profile, cancellation: Cancellation);

    /// <summary>With so little base load that it keeps the random ratings.</summary>
    private static ChargingNetwork WithinLimits(ChargingNetwork network) => Enumerable.Range(0, 10)
        .Select(halvings => network.With(network.Feeder.WithLoadScale(Math.Pow(0.5, halvings))))
        .First(each => new PowerFlow(each.Feeder, each.Settings.PowerFlow).Violations().All(one => one.Kind == ViolationKind.Overvoltage));

    private static ChargingNetwork Fused(Load[] loads) => new(new Feeder(new FeederData
    {
        BaseKv = 0.4,
        Lines = [new("root", "a", 0, 0) { LimitKva = 30 }, new("root", "b", 0, 0) { LimitKva = 30 }],
        Loads = loads,
    }));

    private static void AssertTight(ChargingNetwork network, Func<int, double, bool> fits)
    {
        IReadOnlyList<BusHeadroom> buses = Find(network);

        Assert.All(buses.Index().Where(each => each.Item.Limit is null), each => Assert.Equal(
            (double.PositiveInfinity, 0, true), (each.Item.Kw, network.Feeder.PathResistanceOhm(each.Index), fits(each.Index, 1e6))));
        Assert.All(buses.Index().Where(each => each.Item.Limit is not null).NotEmpty(), each => Assert.Equal(
            (true, false),
            (fits(each.Index, each.Item.Kw * (1 - Margin)), fits(each.Index, each.Item.Kw * (1 + Margin)))));
    }
}
