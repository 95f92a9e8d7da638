using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// The buses of an unbalanced feeder in the direct runtime. The EVs of each socket are one run of the <see cref="EvTable"/>.
/// </summary>
internal sealed class PhaseSweeps(ChargingNetwork network, EvTable evs)
{
    private readonly PhaseLayout _layout = new(network);
    private readonly PhaseAgent[] _buses = new PhaseAgent[network.Feeder.BusCount];
    private readonly int[][] _runs = [.. Enumerable.Repeat<int[]>([], network.Feeder.BusCount)];
    private readonly List<(int Bus, int Socket)> _sockets = [];

    /// <summary>The run of the EVs that are connected like this one.</summary>
    public int RunOf(int bus, Vehicle vehicle)
    {
        int socket = _layout.SocketOf(bus, vehicle);
        if (socket == _runs[bus].Length)
        {
            _runs[bus] = [.. _runs[bus], _sockets.Count];
            _sockets.Add((bus, socket));
        }

        return _runs[bus][socket];
    }

    public void SetNetwork(ChargingNetwork changed) => _layout.SetNetwork(changed);

    /// <summary>Tells the buses what has changed since the last solve.</summary>
    public void Prepare()
    {
        foreach ((int bus, PhaseSetup setup) in _layout.TakeChanged())
        {
            _buses[bus]?.Configure(setup);
            _buses[bus] ??= new PhaseAgent(setup, network.Settings.Method);
        }
    }

    public BusReading Read(int bus) => _buses[bus]?.Read(network.Settings.Alpha) ?? default;

    /// <inheritdoc cref="PhaseAgent.PriceOf"/>
    public double PriceOf(int run) => _buses[_sockets[run].Bus].PriceOf(_sockets[run].Socket, network.Settings.Alpha);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Totals Sweep(in Command command)
    {
        ReadOnlySpan<int> parents = network.Feeder.Parents;
        bool reachesEvs = command.ReachesEvs;
        Totals totals = default;
        for (int bus = 0; bus < _buses.Length; bus++)
        {
            PhaseAgent agent = _buses[bus];
            agent.Descend(command, parents[bus] == Feeder.NoParent ? [] : _buses[parents[bus]].Signal, ref totals);
            for (int socket = 0; reachesEvs && socket < agent.Offers.Length; socket++)
            {
                EvAgent.Answer(evs.At(_runs[bus][socket]), command, agent.Offers[socket], out agent.Bids[socket], ref totals);
            }
        }

        for (int bus = _buses.Length - 1; bus >= 0; bus--)
        {
            _buses[bus].Ascend(command, parents[bus] == Feeder.NoParent ? [] : _buses[parents[bus]].Children, ref totals);
        }

        return totals;
    }
}
