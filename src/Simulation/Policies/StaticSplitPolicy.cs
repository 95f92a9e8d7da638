using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Simulation.Policies;

/// <summary>
/// Static load management. Each station has a fixed budget, which its uncharged EVs share equally. The budgets are the same for
/// every space (for every station, if one has unlimited spaces), and fit the feeder when all are used at once.
/// Under the unbalanced model, each phase of a station has an equal part of its budget.
/// </summary>
public sealed class StaticSplitPolicy : IChargingPolicy
{
    private const double ProbeKw = 1e-3;
    private const double LargestShareKw = 1e7;

    private readonly double[] _budgetKw = [];
    private readonly PhaseBudgets? _byPhase;

    /// <summary>Sets the budgets. A bus without a station gets none.</summary>
    /// <param name="network">The feeder and its stations.</param>
    /// <param name="baseLoadProfile">The budgets fit at its highest and lowest hour; null for a constant load.</param>
    public StaticSplitPolicy(ChargingNetwork network, DailyProfile? baseLoadProfile = null)
        : this(network, baseLoadProfile, classes: null)
    {
    }

    /// <summary>Under the unbalanced model, sets budgets for the phases that these classes load; without any, for each phase.</summary>
    internal StaticSplitPolicy(ChargingNetwork network, DailyProfile? baseLoadProfile, IEnumerable<(string Bus, EvType Type)>? classes)
    {
        ArgumentNullException.ThrowIfNull(network);
        double[] factors = baseLoadProfile is null ? [1] : [baseLoadProfile.Peak, baseLoadProfile.Factors.Min()];
        if (network.IsUnbalanced)
        {
            var any = new EvType("any", new IndependentDemand(new FixedDistribution(1), null));
            classes ??= network.Stations.SelectMany(station => new[] { (station.Bus, any), (station.Bus, any with { Phases = 1 }) });
            _byPhase = new PhaseBudgets(network, factors, classes.Select(each => (network.Feeder.IndexOf(each.Bus), each.Type)));
            return;
        }

        FeederHeadroom[] hours = [.. factors.Select(factor => new FeederHeadroom(network, network.Feeder.WithLoadScale(factor)))];
        bool bySpace = network.Stations.All(station => station.Spaces is not null);
        var portions = new double[network.Feeder.BusCount];
        foreach (Station station in network.Stations)
        {
            int bus = network.Feeder.IndexOf(station.Bus);
            portions[bus] = hours.All(room => room.SpareKwAt(bus) > ProbeKw) ? (bySpace ? station.Spaces!.Value : 1) : 0;
        }

        double[] Budgets(double shareKw) =>
            [.. portions.Select((portion, bus) => Math.Min(portion * shareKw, network.StationAt(bus)?.LimitKw ?? double.PositiveInfinity))];

        _budgetKw = Budgets(Bisect.LargestPassing(LargestShareKw, shareKw => hours.All(room => room.Fits(Budgets(shareKw)))));
    }

    /// <inheritdoc/>
    public bool PoolsAlikeEvs => true;

    /// <inheritdoc/>
    public void SetRates(ChargingState state)
    {
        ArgumentNullException.ThrowIfNull(state);
        foreach (int bus in state.Changed.Select(ev => ev.Bus).Distinct())
        {
            if (_byPhase is not null)
            {
                _byPhase.Share(bus, state.Evs.Where(ev => ev.Bus == bus));
                continue;
            }

            // Slowest first, so that what they cannot take goes to the others.
            ChargingEv[] evs = [.. state.Evs.Where(ev => ev.Bus == bus).OrderBy(ev => ev.Type.MaxKw)];
            double leftKw = _budgetKw[bus];
            int waiting = evs.Sum(ev => ev.Count);
            foreach (ChargingEv ev in evs)
            {
                ev.RateKw = Math.Max(0, leftKw / waiting);
                leftKw -= ev.RateKw * ev.Count;
                waiting -= ev.Count;
            }
        }
    }
}
