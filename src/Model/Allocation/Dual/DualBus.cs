using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Dual;

/// <summary>A balanced bus in dual decomposition. It prices power from its parent's prices and its multipliers.</summary>
internal sealed class DualBus(BusSite site) : BusMethod(site)
{
    private PerLimit<PriceRule> _limits;
    private double _evLoad, _lossPrice, _movement;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Descend(in Command command, in Signal parent, out Signal signal, ref Offer offer)
    {
        if (command.Pass == Pass.Start)
        {
            Start(command, parent);
        }

        // (A2), with the last losses. Unlike the exact root, this stays meaningful when an early round overloads the line.
        Pair z = new(Site.Law.R, Site.Law.X);
        double before = State.Flow.V;
        State.Flow.V = Site.Law.Tap * parent.V - 2 * z.Dot(new Pair(State.Flow.P, State.Flow.Q)) - Site.Law.Z2 * Current().Value;
        _movement = Math.Abs(State.Flow.V - before);
        if (command.Pass != Pass.DualMultipliers)
        {
            // (A4)
            Pair parentPrices = new(parent.Price, parent.ReactivePrice);
            SquaredCurrent current = Current();
            double tilt = Site.Budget[Limit.Line] > 0 ? LineRating.At(Site.Setup.Grid.LineLimit, State.Flow.Q).Tilt : 0;
            _lossPrice = z.Dot(parentPrices) + State.VoltagePrice * Site.Law.Z2;
            State.Prices = parentPrices + 2 * State.VoltagePrice * z + _lossPrice * new Pair(current.ByP, current.ByQ)
                + State.Multipliers[Limit.Line] * new Pair(1, tilt);
        }

        signal = State.ToSignal();
        offer.Price = State.EvPrice;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Ascend(in Command command, in Bid evs, in Reply children, out Reply reply, ref Totals totals)
    {
        if (command.Pass != Pass.DualMultipliers)
        {
            _evLoad = evs.Load;
            Spending = evs.Spending;
            totals.Spending += evs.Spending;
        }

        double movement = State.Flow.Supply(Site.Setup.Grid, children.Power.P + _evLoad, children.Power.Q);
        if (command.Pass == Pass.DualMultipliers)
        {
            totals.Change = Fast.Max(totals.Change, Fast.Max(movement, _movement));
            UpdateMultipliers(command, ref totals);

            // (A5)
            Pair shunt = new(Site.Setup.Grid.ShuntP, Site.Setup.Grid.ShuntQ);
            State.VoltagePrice = children.VoltagePrice + State.Multipliers[Limit.Voltage]
                - _lossPrice * Current().ByV - shunt.Dot(State.Prices);
        }

        reply = new Reply
        {
            Power = new Pair(State.Flow.P, State.Flow.Q) + Current().Value * new Pair(Site.Law.R, Site.Law.X),
            VoltagePrice = Site.Law.Tap * State.VoltagePrice,
        };
    }

    // Losses feed on themselves in an overloaded feeder, so they are taken at a voltage no lower than a feasible one.
    private SquaredCurrent Current()
    {
        double least = Fast.Max(Fast.Min(Site.Setup.Grid.MinV, Site.BaseFlow.V), Site.Setup.PathImpedance * State.Flow.ApparentPower);
        return Site.Law.Current(State.Flow.P, State.Flow.Q, Fast.Max(State.Flow.V, least));
    }

    private void Start(in Command command, in Signal parent)
    {
        if (command.Cold)
        {
            Seed(command, parent);
        }

        for (int limit = 0; limit < Limit.Count; limit++)
        {
            _limits[limit].Start(ref State.Multipliers[limit], Site.Budget[limit], Weight(limit, command));
        }
    }

    private void UpdateMultipliers(in Command command, ref Totals totals)
    {
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            double budget = Site.Budget[limit];
            if (budget > 0)
            {
                double usage = Site.Usage(limit, State.Flow, _evLoad);
                _limits[limit].Update(ref State.Multipliers[limit], usage, budget, Weight(limit, command), command, ref totals);
            }
        }
    }
}
