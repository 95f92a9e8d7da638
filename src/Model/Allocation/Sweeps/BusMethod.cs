namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>A bus's part in one of the three methods.</summary>
internal abstract class BusMethod(BusSite site)
{
    public BusState State;

    /// <summary>The spending of the EVs at this bus, when last heard.</summary>
    public double Spending;

    protected BusSite Site { get; } = site;

    /// <summary>Takes the parent's signal, and gives the one for the children and the offer to the EVs.</summary>
    public abstract void Descend(in Command command, in Signal parent, out Signal signal, ref Offer offer);

    /// <summary>Takes the answers of the EVs and the children, and gives the one for the parent.</summary>
    public abstract void Ascend(in Command command, in Bid evs, in Reply children, out Reply reply, ref Totals totals);

    /// <summary>Brings <see cref="State"/> to the method's result.</summary>
    public virtual void Finish(in Command command)
    {
    }

    /// <summary>
    /// The cold start: base flow, each multiplier at its limit's weight over its budget, and the lossless prices that follow.
    /// EVs that answer these prices use the budgets in full on average.
    /// </summary>
    public void Seed(in Command command, in Signal parent)
    {
        State.Flow = Site.BaseFlow;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            State.Multipliers[limit] = Site.Budget[limit] > 0 ? Weight(limit, command) / Site.Budget[limit] : 0;
        }

        State.VoltagePrice = command.LimitWeight * Site.VoltagePricePerWeight;
        State.Prices = new Pair(parent.Price + State.Multipliers[Limit.Line], parent.ReactivePrice)
            + 2 * State.VoltagePrice * new Pair(Site.Law.R, Site.Law.X);
    }

    /// <summary>The size that a limit's multiplier times its budget has when the limit binds, roughly.</summary>
    protected double Weight(int limit, in Command command) => limit == Limit.Station ? Spending : command.LimitWeight;
}
