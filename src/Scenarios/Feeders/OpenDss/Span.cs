using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Elements;

namespace EvAgents.Scenarios.Feeders.OpenDss;

/// <summary>A branch in the form of <see cref="PhaseBus"/>, with the admittances that it leaves at either end.</summary>
/// <param name="Conductors">The phases that it supplies.</param>
/// <param name="A">The voltage ratio.</param>
/// <param name="B">The impedance.</param>
/// <param name="ParentY">What it draws from the parent without load.</param>
/// <param name="ChildY">What belongs to the shunts of the bus that it feeds.</param>
/// <param name="Floats">Whether nothing in it ties that bus to the ground.</param>
internal readonly record struct TwoPort(int Conductors, PhaseMatrix A, PhaseMatrix B, PhaseMatrix ParentY, PhaseMatrix ChildY, bool Floats);

/// <summary>All the elements between a bus and its parent: a line, a transformer, or a bank of single-phase ones.</summary>
internal sealed class Span(string parent, string child)
{
    // An admittance to ground below this share of the windings' own is taken as none.
    private const double Negligible = 1e-5;

    private static readonly Phasors Ones = new(1, 1, 1);

    private (TwoPort Port, double[] Taps)? _last;

    public List<Element> Elements { get; } = [];

    /// <summary>The part of some admittances that draws current at one bus by the voltages of another.</summary>
    public static PhaseMatrix Block(List<Admittance> terms, string at, string from)
    {
        var sums = new Complex[4, 4];
        foreach (Admittance term in terms)
        {
            sums[term.At.Number, term.From.Number] += term.At.Bus == at && term.From.Bus == from ? term.Siemens : 0;
        }

        return PhaseMatrix.From((row, column) => sums[row + 1, column + 1]);
    }

    /// <param name="supplied">The parent's conductors.</param>
    /// <param name="ideal">Leaves out taps and shunts.</param>
    /// <param name="beyond">The admittance to ground of all that the span feeds.</param>
    public TwoPort ToTwoPort(int supplied, bool ideal, PhaseMatrix beyond = default)
    {
        // While controls settle, nothing in a span changes but its taps, and what a delta feeds.
        double[] taps = [.. Elements.OfType<Transformer>().SelectMany(transformer => transformer.Windings.Select(winding => winding.Tap))];
        if (_last is { Port.Floats: false } last && last.Taps.SequenceEqual(taps))
        {
            return last.Port;
        }

        TwoPort? straight = Elements is [LineSection line] ? Straight(line, supplied) : null;
        TwoPort port = straight ?? Reduce(supplied, ideal, beyond);
        _last = ideal && straight is null ? null : (port, taps);
        return double.IsFinite((port.A * Ones + port.B * Ones + port.ParentY * Ones).SquaredNorm()) && port.Conductors != 0
            ? port
            : throw Elements[0].Error($"its impedance is 0, or leaves the voltage of bus {child} open.");
    }

    /// <summary>The current on a conductor at which the first element is full; null if none has a rating.</summary>
    public double? LimitA(PhaseBus bus)
    {
        if (Elements is [Element only])
        {
            return RatedA(only, bus.Conductors, bus);
        }

        PhaseMatrix all = Block(Terms(Elements, ideal: true), child, child);
        return Elements.Min(element =>
        {
            PhaseMatrix own = Block(Terms([element], ideal: true), child, child);
            int[] phases = [.. Enumerable.Range(0, 3).Where(phase => own[phase, phase] != 0)];
            return RatedA(element, ConductorsOf(own), bus)
                * phases.Min(phase => (double?)(all[phase, phase] / own[phase, phase]).Magnitude);
        });
    }

    // A single-phase element on two conductors carries its current at the voltage between them.
    private static double? RatedA(Element element, int conductors, PhaseBus bus) => element.RatedA(
        element.Phases == 1 && BitOperations.PopCount((uint)conductors) == 2
            ? (bus.Nominal[BitOperations.TrailingZeroCount(conductors)] - bus.Nominal[BitOperations.Log2((uint)conductors)]).Magnitude
            : BitOperations.PopCount((uint)conductors) * bus.NominalV);

    private static List<Admittance> Terms(List<Element> elements, bool ideal)
    {
        List<Admittance> terms = [];
        elements.ForEach(element => element.AddAdmittances(terms, ideal));
        return terms;
    }

    private static int ConductorsOf(PhaseMatrix y) => (y[0, 0] != 0 ? 1 : 0) | (y[1, 1] != 0 ? 2 : 0) | (y[2, 2] != 0 ? 4 : 0);

    // A line that keeps its phases needs no inverse, so it may have no impedance. A conductor without supply is left out.
    private TwoPort? Straight(LineSection line, int supplied)
    {
        (Node[] from, Node[] to, PhaseMatrix ohms, PhaseMatrix endSiemens) = line.ToSection();
        int conductors = 0;
        for (int i = 0; i < from.Length; i++)
        {
            if (from[i].Number != to[i].Number || from[i].Number == 0 || (conductors >> (from[i].Number - 1) & 1) != 0)
            {
                return null;
            }

            conductors |= 1 << (from[i].Number - 1);
        }

        conductors = (conductors & supplied) is > 0 and int live ? live : throw line.Error($"bus {parent} has none of its phases.");
        var wiring = PhaseMatrix.From((row, i) => i < from.Length && from[i].Number == row + 1 && (conductors >> row & 1) != 0 ? 1 : 0);
        PhaseMatrix y = wiring * endSiemens * wiring.Transposed();
        return new TwoPort(conductors, PhaseMatrix.Identity, wiring * ohms * wiring.Transposed(), y, y, Floats: false);
    }

    // The child's currents are −(Ycp·Vp + Ycc·Vc), which gives Vc = −Ycc⁻¹·Ycp·Vp − Ycc⁻¹·I.
    private TwoPort Reduce(int supplied, bool ideal, PhaseMatrix beyond)
    {
        List<Admittance> terms = Terms(Elements, ideal);
        (PhaseMatrix ypp, PhaseMatrix ypc, PhaseMatrix ycc) =
            (Block(terms, parent, parent), Block(terms, parent, child), Block(terms, child, child));
        if ((ConductorsOf(ypp) & ~supplied) != 0)
        {
            throw Elements[0].Error($"it is on a phase that bus {parent} does not have.");
        }

        int conductors = ConductorsOf(ycc);
        double size = Math.Max(ycc[0, 0].Magnitude, Math.Max(ycc[1, 1].Magnitude, ycc[2, 2].Magnitude));
        bool floats = Math.Sqrt((ycc * Ones).SquaredNorm()) < Negligible * size;
        PhaseMatrix childY = default;
        if (floats)
        {
            // Behind a delta, the shunts beyond set the common voltage of the phases. They are counted inside the branch and taken off
            // again at the bus, or the sweeps would diverge. With none to speak of, the common voltage is held at 0.
            var common = PhaseMatrix.From((row, column) => conductors >> row & conductors >> column & 1);
            Complex siemens = Ones.Dot(beyond * Ones) / Math.Pow(BitOperations.PopCount((uint)conductors), 2);
            bool isGrounded = siemens.Magnitude > Negligible * size;
            ycc += (isGrounded ? siemens : size) * common;
            childY = (isGrounded ? -siemens : 0) * common;
        }

        PhaseMatrix b = ycc.Inverse(conductors);
        PhaseMatrix a = -1 * (b * ypc.Transposed());
        return new TwoPort(conductors, a, b, ypp + (ypc * a), childY, floats);
    }
}
