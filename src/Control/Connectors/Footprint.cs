using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Control.Connectors;

/// <summary>The grid's phases on which a car counts, each at the amps of its limit. The default is a balanced three-phase car.</summary>
/// <param name="Phases">Those that it may load.</param>
/// <param name="MayUseFewer">Whether it may leave any of them unloaded. One car alone is worse for its phase than three together.</param>
internal readonly record struct Footprint(Connection Phases, bool MayUseFewer)
{
    /// <summary>For a car that may be on any phases at all.</summary>
    public static readonly Footprint Anywhere = new(Connection.AllPhases, MayUseFewer: true);

    /// <summary>The ways in which it draws. Each counts as a load of its own, which may be on or off.</summary>
    public IEnumerable<Connection> Parts(PhaseBus bus)
    {
        int conductors = Phases.Conductors & bus.Conductors;
        return Phases.IsLineToLine ? [Connection.Between(Phases[Phases[0] < Phases[1] ? 0 : 1], Phases[Phases[0] < Phases[1] ? 1 : 0])]
            : bus.Ungrounded || (Phases.PhaseCount == 3 && !MayUseFewer) ? [Connection.AllPhases]
            : Enum.GetValues<Phase>().Where(phase => (conductors >> (int)phase & 1) != 0).Select(phase => Connection.On(phase));
    }

    /// <summary>What one amp of its limit delivers at the bus's nominal voltage.</summary>
    public double KwPerA(PhaseBus bus) =>
        Phases.IsLineToLine ? (bus.Nominal[(int)Phases[0]] - bus.Nominal[(int)Phases[1]]).Magnitude / 1000
        : Math.Min(Phases.PhaseCount, BitOperations.PopCount((uint)bus.Conductors)) * bus.NominalV / 1000;

    public bool Loads(int phase) => (Phases.Conductors >> phase & 1) != 0;
}
