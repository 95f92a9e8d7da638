using System.Numerics;
using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid.Phases;

/// <summary>
/// What one bus knows of an unbalanced feeder, in volts, amps and ohms at its own level: the branch from its parent, and its base load.
/// With V its voltages to ground and I the currents that arrive, any line, transformer or regulator is the two-port
/// <code>V = A·V_parent − B·I,   I_parent = Aᵀ·I</code>
/// Line charging and magnetising are part of <see cref="Y"/> at the buses on either side.
/// A substation hangs from a notional parent at <see cref="Phasors.Balanced"/>, so its A is its source voltage.
/// </summary>
internal sealed record PhaseBus
{
    public const int AllConductors = 7;

    private readonly PhaseMatrix _a = PhaseMatrix.Identity;
    private readonly PhaseMatrix _b;
    private readonly PhaseMatrix _y;
    private readonly bool _transforms;
    private readonly bool _hasShunt;

    /// <summary>A bit for each phase that the bus has, L1's the lowest.</summary>
    public int Conductors { get; init; } = AllConductors;

    /// <summary>One per unit, from a phase to the neutral.</summary>
    public required double NominalV { get; init; }

    /// <summary>The voltages at 1 pu, at their angles without load.</summary>
    public required Phasors Nominal { get; init; }

    /// <summary>Whether a delta winding feeds the bus, so that it has no neutral and loads go from line to line.</summary>
    public bool Ungrounded { get; init; }

    /// <summary>The voltage ratio of the branch.</summary>
    public PhaseMatrix A { get => _a; init => (_a, _transforms) = (value, value != PhaseMatrix.Identity); }

    /// <summary>The impedance of the branch, seen from this bus.</summary>
    public PhaseMatrix B { get => _b; init => _b = value; }

    /// <summary>The admittance to ground.</summary>
    public PhaseMatrix Y { get => _y; init => (_y, _hasShunt) = (value, value != default); }

    public PhaseLoad[] Loads { get; init; } = [];

    public double MinVoltagePu { get; init; }

    /// <summary>The most current that may arrive on each conductor. Like the two limits below, it is infinite if there is none.</summary>
    public PerPhase LimitA { get; init; } = PerPhase.Unlimited;

    /// <summary>The most by which the magnitudes of two conductors' currents may differ.</summary>
    public double MaxUnbalanceA { get; init; } = double.PositiveInfinity;

    /// <summary>The most apparent power that may arrive, on all phases together.</summary>
    public double LimitKva { get; init; } = double.PositiveInfinity;

    /// <summary>What one amp on each conductor carries at nominal voltage.</summary>
    public double KvaPerA => BitOperations.PopCount((uint)Conductors) * NominalV / 1000;

    public bool Has(int phase) => (Conductors >> phase & 1) != 0;

    /// <summary>The forward step: this bus's voltages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Phasors Voltage(in Phasors parentVolts, in Phasors amps) => (_transforms ? _a * parentVolts : parentVolts) - _b * amps;

    /// <summary>The backward step: what the branch draws from the parent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Phasors Sent(in Phasors amps) => _transforms ? _a.TransposeTimes(amps) : amps;

    /// <summary>What the base load and the shunts draw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Phasors BaseCurrent(in Phasors volts)
    {
        Phasors amps = _hasShunt ? _y * volts : default;
        foreach (ref readonly PhaseLoad load in Loads.AsSpan())
        {
            amps += load.Current(volts);
        }

        return amps;
    }

    /// <summary>The voltage that the limits apply to. Without a neutral, it is measured from the middle of the conductors.</summary>
    public double VoltagePu(in Phasors volts, int phase) => Ungrounded
        ? Math.Sqrt(Phasors.Squared(FromMiddle(volts, phase)) / Phasors.Squared(FromMiddle(Nominal, phase)))
        : volts.Magnitude(phase) / NominalV;

    /// <summary>Why nothing can be connected here in this way, to follow "bus X"; null if it can.</summary>
    public string? Misfit(Connection phases) =>
        phases.NamesPhases && (phases.Conductors & ~Conductors) != 0
            ? $"has only {string.Join(" and ", Enum.GetValues<Phase>().Where(phase => Has((int)phase)))}"
        : Ungrounded && !phases.IsLineToLine && phases != Connection.AllPhases && phases.PhaseCount < 3
            ? "has no neutral, so connect from line to line, as L1-L2"
        : null;

    /// <summary>
    /// The currents of one kW at nominal voltage, for a connection that fits. A car on an unknown phase draws its whole current on each.
    /// </summary>
    public EvAmps AmpsPerKw(Connection phases)
    {
        int conductors = phases.Conductors & Conductors;
        if (!phases.IsLineToLine && !Ungrounded)
        {
            int shares = phases == Connection.UnknownPhase ? 1 : BitOperations.PopCount((uint)conductors);
            return new EvAmps(PerPhase.On(conductors, 1000 / (NominalV * shares)), default);
        }

        // Bit k stands for the pair of phase k and the next.
        int pairs = conductors & (conductors >> 1 | conductors << 2);
        int first = BitOperations.TrailingZeroCount(pairs);
        double acrossV = (Nominal[first] - Nominal[(first + 1) % 3]).Magnitude;
        return new EvAmps(default, PerPhase.On(pairs, 1000 / (acrossV * BitOperations.PopCount((uint)pairs))));
    }

    private Complex FromMiddle(in Phasors volts, int phase) =>
        volts[phase] - volts.Dot(new Phasors(Conductors & 1, Conductors >> 1 & 1, Conductors >> 2))
            / BitOperations.PopCount((uint)Conductors);
}
