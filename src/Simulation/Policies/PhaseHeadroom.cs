using System.Diagnostics.CodeAnalysis;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Simulation.Policies;

/// <summary>
/// Serves EVs in order on an unbalanced feeder. A linear model, in which no EV counts on another's load, hands out a little more than
/// there is. The allocation then trims the last in line, so that the rates are as safe as its own.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The direct allocator holds only memory.")]
internal sealed class PhaseHeadroom
{
    private const double Generosity = 1.03;

    // A limit that is used up does not stop an EV whose effect on it is below this share of its effect on its own phase.
    private const double NegligibleShare = 0.03;
    private const double FirstOverLastWeight = 100;

    private readonly DirectAllocator _allocator;
    private readonly Dictionary<(int Bus, Connection Phases), (int Limit, double PerKw)[]> _effects = [];
    private readonly List<string> _plugged = [];
    private UnbalancedFlow _flow;
    private (double Excess, double Size)[] _base;

    public PhaseHeadroom(ChargingNetwork network)
    {
        AllocationSettings settings = new() { PowerFlow = PowerFlowModel.Unbalanced };
        _allocator =
            new DirectAllocator(network.With(stations: [.. network.Stations.Select(each => each with { Weight = 1 })], settings: settings));
        _flow = new UnbalancedFlow(network.Feeder);
        _base = Excesses([]);
    }

    /// <summary>Sets the rates, and returns whether the solve converged.</summary>
    public bool Serve(Feeder feeder, ChargingEv[] order)
    {
        if (feeder != _flow.Feeder)
        {
            _allocator.SetFeeder(feeder);
            _flow = new UnbalancedFlow(feeder);
            _base = Excesses([]);
        }

        _plugged.Except(order.Select(ev => ev.Id)).ToList().ForEach(id => _allocator.Unplug(id));
        _plugged.Clear();
        double[] room = [.. _base.Select(limit => Math.Max(0, -Generosity * limit.Excess))];
        foreach ((int place, ChargingEv ev) in order.Index())
        {
            (int Limit, double PerKw)[] effects = EffectsOf(ev);
            double kw = effects.Select(effect => room[effect.Limit] / effect.PerKw).Append(ev.Type.MaxKw).Min();
            Array.ForEach(effects, effect => room[effect.Limit] = Math.Max(0, room[effect.Limit] - kw * effect.PerKw));
            double weight = Math.Pow(FirstOverLastWeight, -(double)place / order.Length);
            _allocator.Plug(new Vehicle(ev.Id, feeder.BusIds[ev.Bus], kw > 1e-6 ? kw : 0) { Phases = ev.Phases, Weight = weight });
            _plugged.Add(ev.Id);
        }

        bool converged = _allocator.Solve().Converged;
        Array.ForEach(order, ev => ev.RateKw = _allocator.RateKw(ev.Id));
        return converged;
    }

    /// <summary>What a kW does to each limit that it worsens: the chord up to the load that would use up the first of them.</summary>
    private (int Limit, double PerKw)[] EffectsOf(ChargingEv ev)
    {
        if (!_effects.TryGetValue((ev.Bus, ev.Phases), out (int Limit, double PerKw)[]? effects))
        {
            const double ProbeKw = 0.1;
            effects = Chord(ProbeKw);
            double mostKw = effects.Select(effect => -_base[effect.Limit].Excess / effect.PerKw).DefaultIfEmpty().Min();
            (int, double)[] longer = Chord(Math.Max(ProbeKw, mostKw / 2));
            _effects[(ev.Bus, ev.Phases)] = effects = _flow.Converged ? longer : effects;
        }

        return effects;

        (int, double)[] Chord(double kw)
        {
            (double Excess, double Size)[] loaded = Excesses([new EvDraw(ev.Bus, ev.Phases, kw)]);
            double[] perKw = [.. loaded.Select((limit, index) => (limit.Excess - _base[index].Excess) / kw)];
            double mostDrop = perKw.Where((_, index) => loaded[index].Size == 0).Max();
            return [.. perKw.Index()
                .Where(each => each.Item > 1e-12 + NegligibleShare * (loaded[each.Index].Size is > 0 and var size ? size : mostDrop))];
        }
    }

    /// <summary>By how much each limit is exceeded, and what a kW behind it does to it; 0 for a voltage, where that depends.</summary>
    private (double Excess, double Size)[] Excesses(ReadOnlySpan<EvDraw> draws)
    {
        _flow.Solve(draws);
        List<(double Excess, double Size)> limits = [];
        for (int bus = 0; bus < _flow.Feeder.BusCount; bus++)
        {
            PhaseBus grid = _flow.Feeder.PhaseBuses[bus];
            double ampsPerKw = 1000 / (3 * grid.NominalV);
            foreach (Phase phase in _flow.PhasesAt(bus))
            {
                limits.Add((grid.MinVoltagePu - _flow.VoltagePu(bus, phase), 0));
                limits.Add((_flow.CurrentA(bus, phase) - grid.LimitA[(int)phase], ampsPerKw));
                foreach (Phase other in _flow.PhasesAt(bus).Where(other => other != phase))
                {
                    limits.Add((_flow.CurrentA(bus, phase) - _flow.CurrentA(bus, other) - grid.MaxUnbalanceA, 3 * ampsPerKw));
                }
            }

            double evKw = draws is [EvDraw draw] && draw.Bus == bus ? draw.Kw : 0;
            limits.Add((_flow.PowerKva(bus).Magnitude - grid.LimitKva, 1));
            limits.Add((evKw - PerUnit.ToKilo(_allocator.Network.StationLimit(bus)), 1));
        }

        return [.. limits.Where(limit => !double.IsNegativeInfinity(limit.Excess))];
    }
}
