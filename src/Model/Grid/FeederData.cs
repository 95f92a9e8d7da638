using System.Collections.ObjectModel;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Grid;

/// <summary>A radial feeder as its owner lists it. <see cref="Feeder"/> checks it and finds its tree.</summary>
public sealed record FeederData
{
    /// <summary>Nominal line-to-line voltage. Impedances behind a transformer are referred to this level.</summary>
    public required double BaseKv { get; init; }

    /// <summary>The lines and transformers, in any order and either direction.</summary>
    public required IReadOnlyList<Line> Lines { get; init; }

    /// <summary>The root of each tree. When empty, the first line starts at a substation held at 1 pu.</summary>
    public IReadOnlyList<Substation> Substations { get; init; } = [];

    /// <summary>The base load: everything but the EVs. Several loads at one bus add up.</summary>
    public IReadOnlyList<Load> Loads { get; init; } = [];

    /// <summary>Constant-impedance elements, such as line charging. They do not follow the load scale.</summary>
    public IReadOnlyList<Shunt> Shunts { get; init; } = [];

    /// <summary>The voltage below which charging must not pull any bus.</summary>
    public double MinVoltagePu { get; init; } = 0.9;

    /// <summary>Buses whose minimum voltage differs from <see cref="MinVoltagePu"/>.</summary>
    public IReadOnlyList<VoltageLimit> VoltageLimits { get; init; } = [];

    /// <summary>The voltage above which a bus is reported. Charging cannot cause this, so it is not controlled.</summary>
    public double MaxVoltagePu { get; init; } = 1.1;

    /// <summary>
    /// The conductors, branch and shunts of the buses that a source gives phase by phase, by id, each with the bus that feeds it.
    /// Their impedances and shunts above are then the balanced equivalent. Loads and limits serve both models.
    /// </summary>
    internal IReadOnlyDictionary<string, (string? Parent, PhaseBus Bus)> GivenPhases { get; init; } =
        ReadOnlyDictionary<string, (string?, PhaseBus)>.Empty;

    /// <summary>Where buses lie on a map, by id, with y upwards. Some or all may be missing.</summary>
    internal IReadOnlyDictionary<string, (double X, double Y)> Coordinates { get; init; } =
        ReadOnlyDictionary<string, (double, double)>.Empty;

    /// <summary>What the source file calls its buses, by id. Some or all may be missing, and two may be the same.</summary>
    internal IReadOnlyDictionary<string, string> BusNames { get; init; } = ReadOnlyDictionary<string, string>.Empty;
}

/// <summary>A series impedance between two buses, for the positive sequence. Both parts may be 0.</summary>
public sealed record Line(string From, string To, double ResistanceOhm, double ReactanceOhm)
{
    /// <summary>The most apparent power that may arrive at the end farther from the substation.</summary>
    public double? LimitKva { get; init; }

    /// <summary>Off-nominal ratio of an ideal transformer at the <see cref="From"/> end, which divides that bus's voltage.</summary>
    public double TapRatio { get; init; } = 1;

    /// <summary>The most current on each phase: a fuse, or a cable's rating.</summary>
    public double? LimitA { get; init; }

    /// <summary>What the scenario keeps free of a fuse. <see cref="LimitA"/> is the rest.</summary>
    internal double ReserveA { get; init; }

    /// <summary>The most by which two phases' currents may differ. Only the unbalanced model sees a difference.</summary>
    public double? MaxUnbalanceA { get; init; }

    /// <summary>For the unbalanced model. Without it, four times <see cref="ResistanceOhm"/>: a cable with a full neutral.</summary>
    public double? ZeroSequenceResistanceOhm { get; init; }

    /// <summary>For the unbalanced model. Without it, four times <see cref="ReactanceOhm"/>.</summary>
    public double? ZeroSequenceReactanceOhm { get; init; }

    /// <summary>For a transformer that passes no zero sequence and grounds its far side: the angle by which that side lags.</summary>
    internal double? DeltaWyeShiftDegrees { get; init; }

    /// <summary>
    /// Whether <see cref="LimitKva"/> stands for a current at nominal voltage, which the unbalanced model bounds on each phase.
    /// </summary>
    internal bool RatedByCurrent { get; init; }

    /// <summary>What one amp on each conductor carries at nominal voltage, unless the line has three phases at the base voltage.</summary>
    internal double? KvaPerA { get; init; }

    /// <summary>What the source file calls it.</summary>
    internal string? Name { get; init; }

    /// <summary>Only for its description: the ratio and the impedance say how it behaves.</summary>
    internal bool IsTransformer { get; init; }
}

/// <summary>A bus whose voltage the grid above holds fixed.</summary>
public sealed record Substation(string Bus, double VoltagePu = 1)
{
    /// <summary>The impedance of the grid above, for the unbalanced model, in per unit.</summary>
    internal PhaseMatrix Impedance { get; init; }
}

/// <summary>Constant power drawn at a bus; negative for generation or a capacitor.</summary>
public sealed record Load(string Bus, double ActiveKw, double ReactiveKvar)
{
    /// <summary>The phases that share it equally. A balanced model spreads it over all three.</summary>
    public Connection Phases { get; init; }

    /// <summary>How each of its elements follows the voltage under the unbalanced model; null for constant power.</summary>
    internal VoltageResponse? Response { get; init; }

    /// <summary>What each of three elements draws beyond its equal share, in kW and kvar. It adds up to 0.</summary>
    internal Phasors UnevenKva { get; init; }

    /// <summary>Whether its three elements lie between the phases: L1–L2, L2–L3 and L3–L1.</summary>
    internal bool InDelta { get; init; }

    internal bool IsBalanced => Phases.PhaseCount == 3 && UnevenKva == default;
}

/// <summary>Power drawn at a bus at 1 pu, which follows the square of the voltage.</summary>
public sealed record Shunt(string Bus, double ActiveKw, double ReactiveKvar);

/// <summary>The minimum voltage of one bus.</summary>
public sealed record VoltageLimit(string Bus, double MinVoltagePu);
