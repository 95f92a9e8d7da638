using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// One bus's part in the exact power flows of all eight corners at once: the steps of <see cref="PhaseBus"/>, on vectors.
/// </summary>
internal sealed class CornerFlow
{
    /// <summary>The sweeps have settled once no voltage moves by more, in per unit.</summary>
    public const double TolerancePu = 1e-9;

    public CornerPhasors Volts, Amps;

    private PhaseBus _grid = null!;
    private PhaseMatrix _a, _b;
    private bool _transforms, _hasShunt, _hasMomentum;
    private CornerPhasors _voltsBefore;

    // From each phase to the neutral, and then from each to the next; null without EVs.
    private Vector512<double>[]? _evAmps;
    private int _evLegs;

    public static ref CornerPhasors In(Span<double> message) => ref MemoryMarshal.Cast<double, CornerPhasors>(message)[0];

    public static ref readonly CornerPhasors In(ReadOnlySpan<double> message) => ref MemoryMarshal.Cast<double, CornerPhasors>(message)[0];

    public void Configure(PhaseBus grid)
    {
        (_grid, _a, _b) = (grid, grid.A, grid.B);
        (_transforms, _hasShunt) = (_a != PhaseMatrix.Identity, grid.Y != default);
    }

    /// <summary>Starts every corner from one state.</summary>
    public void Reset(in Phasors volts, in Phasors amps) =>
        (Volts, Amps, _voltsBefore, _hasMomentum) = (CornerPhasors.Everywhere(volts), CornerPhasors.Everywhere(amps), default, false);

    public void ClearEvs()
    {
        _evAmps.AsSpan().Clear();
        (_evLegs, _hasMomentum) = (0, false);
    }

    /// <summary>Adds cars to the corners in which their groups charge.</summary>
    public void AddEvs(in EvAmps amps, int groups)
    {
        _evAmps ??= new Vector512<double>[6];
        for (int leg = 0; leg < _evAmps.Length; leg++)
        {
            double legAmps = leg < 3 ? amps.Wye[leg] : amps.Delta[leg - 3];
            _evAmps[leg] += Vector512.Create(legAmps) & CornerPhasor.Charging(groups);
            _evLegs |= legAmps == 0 ? 0 : 1 << leg;
        }
    }

    /// <summary>
    /// The forward step. It gives the children's voltages without <see cref="FlowMomentum"/>, since they add their own.
    /// Returns by how much the voltages moved, in per unit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double FollowParent(in CornerPhasors parent, double momentum, ref CornerPhasors sent)
    {
        sent[0] = (_transforms ? parent.Dot(_a.Row1) : parent[0]) - Amps.Dot(_b.Row1);
        sent[1] = (_transforms ? parent.Dot(_a.Row2) : parent[1]) - Amps.Dot(_b.Row2);
        sent[2] = (_transforms ? parent.Dot(_a.Row3) : parent[2]) - Amps.Dot(_b.Row3);
        Vector512<double> moved = default, push = Vector512.Create(_hasMomentum ? momentum : 0);
        _hasMomentum = momentum > 0;
        for (int phase = 0; phase < 3; phase++)
        {
            CornerPhasor volts = sent[phase];
            moved += (volts - Volts[phase]).Squared();
            if (_hasMomentum)
            {
                volts += push * (volts - _voltsBefore[phase]);
                _voltsBefore[phase] = Volts[phase];
            }

            Volts[phase] = volts;
        }

        double movement = Math.Sqrt(Vector512.Sum(moved)) / _grid.NominalV;
        return double.IsNaN(movement) ? 1 : movement;
    }

    /// <summary>The backward step: adds the bus's own loads to its children's currents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Supply(in CornerPhasors children)
    {
        Amps = children;
        if (_hasShunt)
        {
            PhaseMatrix y = _grid.Y;
            Amps[0] += Volts.Dot(y.Row1);
            Amps[1] += Volts.Dot(y.Row2);
            Amps[2] += Volts.Dot(y.Row3);
        }

        foreach (ref readonly PhaseLoad load in _grid.Loads.AsSpan())
        {
            CornerPhasor across = Across(load.From, load.To);
            Vector512<double> squared = across.Squared();
            CornerPhasor power = load.Response is null ? CornerPhasor.Everywhere(load.PowerVa) : PowerAt(load, Vector512.Sqrt(squared));
            Draw(load.From, load.To, Vector512<double>.One / squared * across.TimesConjugate(power));
        }

        for (int legs = _evLegs; legs != 0; legs &= legs - 1)
        {
            int leg = BitOperations.TrailingZeroCount(legs);
            (int from, int to) = leg < 3 ? (leg, PhaseLoad.Neutral) : (leg - 3, (leg + 1) % 3);
            CornerPhasor across = Across(from, to);
            Draw(from, to, _evAmps![leg] / Vector512.Sqrt(across.Squared()) * across);
        }
    }

    /// <summary>Adds what the branch draws to the parent's currents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Send(ref CornerPhasors parent)
    {
        for (int phase = 0; phase < 3; phase++)
        {
            parent[phase] += _transforms ? Amps.Dot(new Phasors(_a.Row1[phase], _a.Row2[phase], _a.Row3[phase])) : Amps[phase];
        }
    }

    /// <summary>The voltages at the start of the branch, seen from this bus.</summary>
    public CornerPhasors VoltsAtStart()
    {
        CornerPhasors start = Volts;
        start[0] += Amps.Dot(_b.Row1);
        start[1] += Amps.Dot(_b.Row2);
        start[2] += Amps.Dot(_b.Row3);
        return start;
    }

    /// <summary>A phase's current as an active and a reactive part, against that phase's voltage.</summary>
    public CornerPhasor AlongVoltage(int phase) =>
        Vector512<double>.One / Vector512.Sqrt(Volts[phase].Squared()) * Amps[phase].TimesConjugate(Volts[phase]);

    /// <summary>The power that arrives on all phases, in per unit.</summary>
    public CornerPhasor Power() => PerUnit.FromKilo(1e-3)
        * (Volts[0].TimesConjugate(Amps[0]) + Volts[1].TimesConjugate(Amps[1]) + Volts[2].TimesConjugate(Amps[2]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static CornerPhasor PowerAt(in PhaseLoad load, Vector512<double> volts)
    {
        Span<double> parts = stackalloc double[2 * CornerPhasor.Corners];
        volts.CopyTo(parts);
        for (int corner = 0; corner < CornerPhasor.Corners; corner++)
        {
            Complex power = load.Response!.Power(load.PowerVa, parts[corner]);
            (parts[corner], parts[CornerPhasor.Corners + corner]) = (power.Real, power.Imaginary);
        }

        return MemoryMarshal.Cast<double, CornerPhasor>(parts)[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private CornerPhasor Across(int from, int to) => to == PhaseLoad.Neutral ? Volts[from] : Volts[from] - Volts[to];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Draw(int from, int to, in CornerPhasor amps)
    {
        Amps[from] += amps;
        if (to != PhaseLoad.Neutral)
        {
            Amps[to] -= amps;
        }
    }
}
