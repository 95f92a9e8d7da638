using System.Numerics;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Grid;

/// <summary>
/// What one bus knows of an unbalanced feeder, in volts, amps and ohms at its own level. With V its voltages and I the currents that
/// arrive, the branch from its parent obeys <c>V = Ratio·V_parent − Impedance·I</c> and <c>I_parent = Ratioᵀ·I</c>.
/// A substation hangs from a notional parent with three balanced phases of 1 V.
/// </summary>
public sealed class PhaseParameters
{
    private readonly PhaseBus _bus;

    internal PhaseParameters(PhaseBus bus) => _bus = bus;

    /// <summary>The phases that the bus has.</summary>
    public IEnumerable<Phase> Phases => Enum.GetValues<Phase>().Where(phase => _bus.Has((int)phase));

    /// <summary>The most by which two phases' currents may differ; infinite without a limit.</summary>
    public double MaxUnbalanceA => _bus.MaxUnbalanceA;

    /// <summary>The most apparent power that may arrive on all phases together; infinite without a limit.</summary>
    public double LimitKva => _bus.LimitKva;

    /// <summary>The most current that may arrive on a phase; infinite without a limit.</summary>
    public double LimitA(Phase phase) => _bus.LimitA[(int)phase];

    /// <summary>A phase's voltage at 1 pu, at its angle without load.</summary>
    public Complex NominalVolts(Phase phase) => _bus.Nominal[(int)phase];

    /// <summary>An entry of the branch's voltage ratio, which is the identity matrix for a line.</summary>
    public Complex Ratio(Phase row, Phase column) => _bus.A[(int)row, (int)column];

    /// <summary>An entry of the branch's impedance matrix.</summary>
    public Complex ImpedanceOhm(Phase row, Phase column) => _bus.B[(int)row, (int)column];

    /// <summary>The current that base load and shunts draw from a phase, at the given voltages of the three phases.</summary>
    public Complex BaseLoadA(Phase phase, Complex voltsL1, Complex voltsL2, Complex voltsL3) =>
        _bus.BaseCurrent(new Phasors(voltsL1, voltsL2, voltsL3))[(int)phase];
}
