using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Grid;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.FeederCoordinator;

/// <summary>
/// Says which actor runs each bus of an unbalanced feeder. A bus with one child, no station and so far no EV only passes power on, so the
/// actor of the next bus below runs it too. That halves the messages on a real feeder, where most buses are poles and joints.
/// </summary>
internal sealed class PhaseRoles(ChargingNetwork network)
{
    // Keeps an assignment small on a long line.
    private const int LongestChain = 32;

    private readonly PhaseSetup[] _setups = new PhaseSetup[network.Feeder.BusCount];
    private readonly int[] _hosts = [.. Enumerable.Range(0, network.Feeder.BusCount)];

    public PhaseLayout Layout { get; } = new(network);

    /// <summary>The bus whose actor runs this one.</summary>
    public int HostOf(int bus) => _hosts[bus];

    /// <summary>The actors whose buses or children may have changed since the last call.</summary>
    public IEnumerable<(int Bus, int[] Children, double[] Setups)> TakeChanged()
    {
        (int Bus, PhaseSetup Setup)[] changed = Layout.TakeChanged();
        Array.ForEach(changed, each => _setups[each.Bus] = each.Setup);
        HashSet<int> affected = [.. changed.Select(each => each.Bus)];

        // Buses are numbered depth first, so an only child is the next bus.
        for (int bus = _hosts.Length - 1; bus > 0 && changed.Length > 0; bus--)
        {
            int host = OnlyPassesOn(bus) ? _hosts[bus + 1] : bus;
            if (host != _hosts[bus])
            {
                affected.UnionWith([_hosts[bus], network.Feeder.ParentOf(bus)]);
                _hosts[bus] = host;
            }
        }

        return affected.Select(HostOf).Distinct().Select(bus =>
            (bus, network.Feeder.ChildrenOf(bus).Select(HostOf).ToArray(), PhaseSetupNumbers.Write(ChainOf(bus))));
    }

    private IEnumerable<PhaseSetup> ChainOf(int host)
    {
        for (int bus = host; bus >= 0 && _hosts[bus] == host; bus--)
        {
            yield return _setups[bus];
        }
    }

    private bool OnlyPassesOn(int bus)
    {
        Feeder feeder = network.Feeder;
        return _setups[bus] is { Sockets: 0, IsSubstation: false } && network.StationAt(bus) is null && bus % LongestChain != 0
            && feeder.SubtreeEnd(bus) > bus + 1 && feeder.SubtreeEnd(bus + 1) == feeder.SubtreeEnd(bus);
    }
}
