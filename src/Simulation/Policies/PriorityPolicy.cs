using EvAgents.Model;

namespace EvAgents.Simulation.Policies;

/// <summary>
/// Serves the EVs in order. Each gets its maximum, or all that the limits leave after those before it, under the network's
/// power-flow model. Weights play no part.
/// </summary>
/// <param name="rank">Lower ranks go first, and equal ones in order of arrival.</param>
public sealed class PriorityPolicy(Func<ChargingEv, double> rank) : IChargingPolicy
{
    private const int MostPasses = 40;
    private const double SettledShare = 1e-4;

    private ChargingEv[] _order = [];
    private FeederHeadroom? _room;
    private PhaseHeadroom? _phases;
    private ChargingState? _run;
    private double[] _busKw = [];

    /// <summary>First come, first served.</summary>
    public static PriorityPolicy FirstComeFirstServed() => new(ev => ev.ArrivalHour);

    /// <summary>Whoever leaves first goes first. It knows every departure time, which a real controller must be told.</summary>
    public static PriorityPolicy EarliestDeadlineFirst() => new(ev => ev.DepartureHour);

    /// <inheritdoc/>
    public void SetRates(ChargingState state)
    {
        ArgumentNullException.ThrowIfNull(state);
        ChargingEv[] order = [.. state.Evs.OrderBy(rank)];
        if (!state.HasChanged && order.SequenceEqual(_order))
        {
            return;
        }

        _order = order;
        if (state.Network.IsUnbalanced)
        {
            (_phases, _run) = (_run == state ? _phases : new PhaseHeadroom(state.Network), state);
            if (!_phases!.Serve(state.Feeder, order))
            {
                state.ReportUnconverged();
            }

            return;
        }

        if (_run != state || _room?.Feeder != state.Feeder)
        {
            _run = state;
            _room = new FeederHeadroom(state.Network, state.Feeder);
            _busKw = new double[state.Feeder.BusCount];
        }

        if (!TryAllocate(_room))
        {
            double share = Bisect.LargestPassing(1, factor => _room.Fits([.. _busKw.Select(kw => kw * factor)]));
            Array.ForEach(_order, ev => ev.RateKw *= share);
            _room = null;
            state.ReportUnconverged();
        }
    }

    /// <summary>Hands out the room that a linear model leaves, and corrects that model by a power flow, until both agree.</summary>
    private bool TryAllocate(FeederHeadroom room)
    {
        for (int pass = 0; pass < MostPasses; pass++)
        {
            bool allAtMaximum = true;
            foreach (ChargingEv ev in _order)
            {
                ev.RateKw = room.SpareKwAt(ev.Bus);
                room.AddLoad(ev.Bus, ev.RateKw);
                allAtMaximum &= ev.RateKw == ev.Type.MaxKw;
            }

            double[] busKw = [.. room.AddedKw];
            bool settled = allAtMaximum || busKw.Zip(_busKw, (now, before) => Math.Abs(now - before)).Sum() <= SettledShare * busKw.Sum();
            _busKw = busKw;
            bool fits = room.Fits(busKw);
            room.ResetAndLinearizeAt(busKw);
            if (fits && settled)
            {
                return true;
            }
        }

        return false;
    }
}
