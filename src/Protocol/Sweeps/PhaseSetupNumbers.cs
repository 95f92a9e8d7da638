using System.Numerics;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Protocol.Sweeps;

/// <summary>
/// The setups of a <see cref="PhaseChain"/> as a list of numbers, which is how they cross the network and how two are compared.
/// Each starts with its length. The order is part of the wire format: add to a setup's end, and change nothing before it.
/// </summary>
internal static class PhaseSetupNumbers
{
    public static double[] Write(IEnumerable<PhaseSetup> setups)
    {
        var to = new Writer();
        foreach (PhaseSetup setup in setups)
        {
            int start = to.Numbers.Count;
            Write(setup, to.Add(0));
            to.Numbers[start] = to.Numbers.Count - start;
        }

        return [.. to.Numbers];
    }

    public static List<PhaseSetup> Read(double[] numbers)
    {
        List<PhaseSetup> setups = [];
        for (int start = 0; start < numbers.Length; start += Math.Max(1, (int)numbers[start]))
        {
            setups.Add(Read(new Reader(numbers, start + 1)));
        }

        return setups;
    }

    private static void Write(PhaseSetup setup, Writer to)
    {
        PhaseBus grid = setup.Grid;
        to.Add(grid.Conductors, grid.NominalV, grid.Ungrounded ? 1 : 0, grid.MinVoltagePu, grid.MaxUnbalanceA, grid.LimitKva);
        to.Add(grid.LimitA).Add(grid.Nominal).Add(grid.A).Add(grid.B).Add(grid.Y).Add(grid.Loads.Length);
        foreach (PhaseLoad load in grid.Loads)
        {
            to.Add(load.From, load.To, load.PowerVa.Real, load.PowerVa.Imaginary, load.Response is null ? 0 : 1);
            if (load.Response is { } law)
            {
                to.Add(law.RatedV, law.ActiveExponent, law.ReactiveExponent, law.MinPu, law.MaxPu, law.LowPu, law.EdgeExponent);
            }
        }

        to.Add(setup.StationLimit, setup.RoughMostLoad, setup.Probes, setup.ParentWidth, setup.ContinuedConductors);
        to.Add(setup.UpstreamImpedance).Add(setup.NoLoadVolts).Add(setup.Channels.Length);
        Array.ForEach(setup.Channels, channel => to.Add(channel.Vector).Add(channel.Groups, channel.Upstream, channel.Scale));
        to.Add(setup.Parts.Length);
        Array.ForEach(setup.Parts, part => to.Add(part.Socket, part.Pattern, part.Share).Add(part.Amps.Wye).Add(part.Amps.Delta));
    }

    private static PhaseSetup Read(Reader from)
    {
        return new PhaseSetup
        {
            Grid = new PhaseBus
            {
                Conductors = from.Whole(),
                NominalV = from.Next(),
                Ungrounded = from.Whole() == 1,
                MinVoltagePu = from.Next(),
                MaxUnbalanceA = from.Next(),
                LimitKva = from.Next(),
                LimitA = from.PerPhase(),
                Nominal = from.Phasors(),
                A = from.Matrix(),
                B = from.Matrix(),
                Y = from.Matrix(),
                Loads = from.List(
                    () => new PhaseLoad(from.Whole(), from.Whole(), from.Complex(), from.Whole() == 1 ? from.Response() : null)),
            },
            StationLimit = from.Next(),
            RoughMostLoad = from.Next(),
            Probes = from.Whole(),
            ParentWidth = from.Whole(),
            ContinuedConductors = from.Whole(),
            UpstreamImpedance = from.Matrix(),
            NoLoadVolts = from.Phasors(),
            Channels = from.List(() => new Channel(from.Phasors(), from.Whole(), from.Whole(), from.Next())),
            Parts = from.List(() => new SocketPart(from.Whole(), from.Whole(), from.Next(), new EvAmps(from.PerPhase(), from.PerPhase()))),
        };
    }

    private sealed class Writer
    {
        public List<double> Numbers { get; } = new(256);

        public Writer Add(params ReadOnlySpan<double> values)
        {
            Numbers.AddRange(values);
            return this;
        }

        public Writer Add(PerPhase each) => Add(each.L1, each.L2, each.L3);

        public Writer Add(Phasors each) =>
            Add(each.L1.Real, each.L1.Imaginary, each.L2.Real, each.L2.Imaginary, each.L3.Real, each.L3.Imaginary);

        public Writer Add(PhaseMatrix matrix) => Add(matrix.Row1).Add(matrix.Row2).Add(matrix.Row3);
    }

    private sealed class Reader(double[] numbers, int start)
    {
        private int _next = start;

        public double Next() => numbers[_next++];

        public int Whole() => (int)Next();

        public Complex Complex() => new(Next(), Next());

        public PerPhase PerPhase() => new(Next(), Next(), Next());

        public Phasors Phasors() => new(Complex(), Complex(), Complex());

        public PhaseMatrix Matrix() => new(Phasors(), Phasors(), Phasors());

        public VoltageResponse Response() =>
            new(Next(), Next(), Next()) { MinPu = Next(), MaxPu = Next(), LowPu = Next(), EdgeExponent = Next() };

        public T[] List<T>(Func<T> item) => [.. Enumerable.Range(0, Whole()).Select(_ => item())];
    }
}
