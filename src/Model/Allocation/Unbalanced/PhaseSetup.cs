using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// One of the numbers that a sweep carries for a bus. A <i>probe</i> is a voltage at or below the bus, and a <i>pattern</i> is the load of
/// the cars at or below it whose currents arrive in the same proportions. A transformer turns each into another of its kind.
/// </summary>
/// <param name="Vector">A probe's weights on the bus's voltages, which give 1 at nominal; a pattern's amps for one per unit of
/// power.</param>
/// <param name="Groups">A bit for each of the source's phases that it stems from. A corner switches on the patterns of some groups.</param>
/// <param name="Upstream">Its index at the parent.</param>
/// <param name="Scale">What one unit of it is at the parent.</param>
internal readonly record struct Channel(Phasors Vector, int Groups, int Upstream, double Scale);

/// <summary>What the cars of one socket add to a pattern. Cars that are connected alike share a socket, and so a price.</summary>
/// <param name="Socket">The socket's number at its bus.</param>
/// <param name="Pattern">The index of the channel.</param>
/// <param name="Share">The pattern's load for one unit of the socket's.</param>
/// <param name="Amps">The currents of one per unit of the socket's load.</param>
internal readonly record struct SocketPart(int Socket, int Pattern, double Share, EvAmps Amps);

/// <summary>All that a bus agent is told about an unbalanced network.</summary>
internal sealed record PhaseSetup
{
    /// <summary>Its branch, base load and limits.</summary>
    public required PhaseBus Grid { get; init; }

    /// <summary>The most that its EVs may draw, in per unit; infinite without a limit.</summary>
    public required double StationLimit { get; init; }

    /// <summary>The impedance from the source to the start of its branch, seen from this bus.</summary>
    public required PhaseMatrix UpstreamImpedance { get; init; }

    public required Phasors NoLoadVolts { get; init; }

    /// <summary>Roughly the most power that EVs could draw here, in per unit, for first guesses.</summary>
    public required double RoughMostLoad { get; init; }

    /// <summary>The probes, its own conductors' first, and then the patterns.</summary>
    public required Channel[] Channels { get; init; }

    public required int Probes { get; init; }

    public required SocketPart[] Parts { get; init; }

    /// <summary>The number of the parent's channels; 0 at a substation.</summary>
    public required int ParentWidth { get; init; }

    /// <summary>
    /// A bit for each conductor whose voltage a line passes on to a child, which is then likely to reach its limit first.
    /// </summary>
    public required int ContinuedConductors { get; init; }

    public int Width => Channels.Length;

    public int Sockets => Parts.Length == 0 ? 0 : Parts[^1].Socket + 1;

    public bool IsSubstation => ParentWidth == 0;
}
