using System.Numerics;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation;

/// <summary>The spaces of a station that are wired alike.</summary>
/// <param name="Phases">The grid's phases at their terminals.</param>
/// <param name="Spaces">How many there are; null for any number.</param>
/// <param name="Share">Their share of the station's spaces, and so of the EVs that it admits.</param>
internal readonly record struct SpaceGroup(Connection Phases, int? Spaces, double Share);

/// <summary>Which phases the EVs at each station end up on. An EV takes any free space. A balanced model has one kind of space.</summary>
internal sealed class Wiring
{
    private readonly ChargingNetwork _network;

    // The spaces before each bus, so that the rotation carries on from one station to the next.
    private readonly long[] _spacesBefore;

    /// <exception cref="InvalidInputException">A station is wired to a phase that its bus lacks.</exception>
    public Wiring(ChargingNetwork network)
    {
        _network = network;
        _spacesBefore = new long[network.IsUnbalanced ? network.Feeder.BusCount + 1 : 0];
        for (int bus = 0; bus + 1 < _spacesBefore.Length; bus++)
        {
            Station? station = network.StationAt(bus);
            _spacesBefore[bus + 1] = _spacesBefore[bus] + (station is { Phases.Count: 0, Spaces: { } spaces } ? spaces : 0);
            if (station is not null && Misfit(network.Feeder, station) is { } misfit)
            {
                throw new InvalidInputException(misfit);
            }
        }
    }

    /// <summary>Why a station cannot be wired as it says; null if it can.</summary>
    public static string? Misfit(Feeder feeder, Station station) => station.Phases
        .Select(phases => phases == Connection.UnknownPhase
            ? $"Say which phase the spaces at bus {station.Bus} are on, as L1, or [L1, L2, L3] for each in turn."
            : feeder.PhaseBuses[feeder.IndexOf(station.Bus)].Misfit(phases) is { } misfit
                ? $"The station is on {phases}, but bus {station.Bus} {misfit}."
                : null)
        .FirstOrDefault(reason => reason is not null);

    public SpaceGroup[] SpacesAt(int bus)
    {
        Station? station = _network.StationAt(bus);
        int? spaces = station?.Spaces;
        if (!_network.IsUnbalanced)
        {
            return [new SpaceGroup(Connection.AllPhases, spaces, 1)];
        }

        bool given = station is { Phases.Count: > 0 };
        IReadOnlyList<Connection> turns = given ? station!.Phases : Rotations(_network.Feeder.PhaseBuses[bus]);
        long first = given ? 0 : _spacesBefore[bus];
        return [.. Enumerable.Range(0, spaces is null ? turns.Count : Math.Clamp(spaces.Value, 1, turns.Count)).Select(turn =>
        {
            int? count = spaces / turns.Count + (turn < spaces % turns.Count ? 1 : 0);
            double share = spaces switch { null => 1.0 / turns.Count, 0 => 1, _ => (double)count!.Value / spaces.Value };
            return new SpaceGroup(turns[(int)((first + turn) % turns.Count)], count, share);
        })];
    }

    /// <summary>The phases that an EV draws on in a space: its first terminals. Connections that draw alike come out equal.</summary>
    public Connection InSpace(int bus, Connection space, EvType type)
    {
        if (!_network.IsUnbalanced || space.IsLineToLine)
        {
            return space;
        }

        PhaseBus grid = _network.Feeder.PhaseBuses[bus];
        Phase[] terminals =
            [.. Enumerable.Range(0, space.PhaseCount).Select(terminal => space[terminal]).Where(phase => grid.Has((int)phase))];
        return Math.Min(type.Phases, terminals.Length) == 3 ? Connection.AllPhases
            : grid.Ungrounded ? Connection.Between(terminals[0], terminals[1])
            : Connection.On([.. terminals.Take(type.Phases).Order()]);
    }

    /// <summary>How a type's EVs divide among the connections at a bus.</summary>
    public (Connection Phases, double Share)[] SharesOf(int bus, EvType type) =>
    [
        .. SpacesAt(bus).GroupBy(group => InSpace(bus, group.Phases, type), (phases, alike) => (phases, alike.Sum(group => group.Share)))
            .OrderBy(each => each.phases.ToString(), StringComparer.Ordinal),
    ];

    private static Connection[] Rotations(PhaseBus grid)
    {
        Phase[] phases = [.. Enum.GetValues<Phase>().Where(phase => grid.Has((int)phase))];

        // A charger on a centre-tapped service goes across both legs.
        return phases is [Phase one, Phase other] && Complex.Abs(grid.Nominal[(int)one] + grid.Nominal[(int)other]) < 0.1 * grid.NominalV
            ? [Connection.Between(one, other)]
            : [.. phases.Select((_, first) => Connection.On([.. phases[first..], .. phases[..first]]))];
    }
}
