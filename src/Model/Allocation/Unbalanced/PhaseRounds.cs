using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>An unbalanced bus in the rounds of any method. It applies the method's rule to each of its limits.</summary>
internal sealed class PhaseRounds(PhaseSite site, AllocationMethod method)
{
    private double[] _pricePerWeight = [];
    private double _evLoad, _spending;

    public PhaseEquations Equations { get; } = new(site);

    /// <summary>
    /// Chooses the limits in force, and passes up the probes' prices if each multiplier were a unit weight over its budget.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Enrol(in Command command, ReadOnlySpan<Bid> bids, Span<double> children, Span<double> parent, ref Totals totals)
    {
        Hear(bids, ref totals);
        bool changed = false;
        int inForce = 0;
        foreach (PhaseLimit limit in site.Limits)
        {
            if (limit.IsWidened && !command.Correcting)
            {
                site.Appraise(limit);
            }

            limit.Enrol(command, needed: limit.Kind != PhaseLimitKind.Station || _spending > 0);
            if (limit.Budget > 0)
            {
                changed |= inForce == Equations.InForce.Length || Equations.InForce[inForce] != limit;
                inForce = Math.Min(inForce + 1, Equations.InForce.Length);
                limit.AddByDrop(1 / limit.Budget, children[..site.Conductors]);
                totals.Limits += limit.Kind == PhaseLimitKind.Station ? 0 : 1;
            }
            else
            {
                limit.Penalty = default;
            }
        }

        if (changed || inForce != Equations.InForce.Length)
        {
            Equations.InForce = Array.FindAll(site.Limits, limit => limit.Budget > 0);
        }

        Array.Resize(ref _pricePerWeight, site.Setup.Probes);
        children[.._pricePerWeight.Length].CopyTo(_pricePerWeight);
        Equations.PassUp(children, parent);
    }

    /// <summary>Notes what the EVs here draw and spend.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Hear(ReadOnlySpan<Bid> bids, ref Totals totals)
    {
        (_evLoad, _spending) = (0, 0);
        foreach (ref readonly Bid bid in bids)
        {
            _evLoad += bid.Load;
            _spending += bid.Spending;
        }

        totals.Spending += _spending;
    }

    /// <summary>The cold start of <see cref="BusMethod.Seed"/>.</summary>
    public void Seed(in Command command)
    {
        Array.Clear(Equations.Up);
        for (int probe = 0; probe < _pricePerWeight.Length; probe++)
        {
            Equations.Up[probe] = command.LimitWeight * _pricePerWeight[probe];
        }

        foreach (PhaseLimit limit in Equations.InForce)
        {
            limit.Multiplier = Weight(limit, command) / limit.Budget;
        }
    }

    /// <summary>Takes the parent's drops and prices, and then their changes where the sweep carries a direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Descend(in Command command, ReadOnlySpan<double> parent, Span<double> answer)
    {
        switch (command.Pass)
        {
            case Pass.NewtonDirection:
                Equations.Solve(parent[(parent.Length / 2)..], answer);
                return;
            case Pass.NewtonLinearize:
                Equations.Advance(command.PrimalStep, command.DualStep);
                foreach (PhaseLimit limit in Equations.InForce)
                {
                    limit.Barrier.Advance(command.PrimalStep);
                }

                break;
            case Pass.AdmmRound:
                Equations.Solve(parent[(parent.Length / 2)..], answer);
                Equations.Advance(1, 1);
                foreach (PhaseLimit limit in Equations.InForce)
                {
                    limit.Penalty.Update(limit.Usage + limit.UsageStep, limit.Budget, command.Factor);
                }

                break;
            case Pass.Start:
                Start(command, parent);
                break;
            default:
                break;
        }

        Equations.FollowParent(parent);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ascend(in Command command, ReadOnlySpan<Bid> bids, Span<double> children, Span<double> parent, ref Totals totals)
    {
        if (command.Pass == Pass.NewtonDirection)
        {
            foreach (PhaseLimit limit in Equations.InForce)
            {
                limit.Barrier.Follow(limit.UsageStep);
                limit.Barrier.MeasureStep(
                    limit.Multiplier, limit.MultiplierStep, limit.Budget, Weight(limit, command), command.Barrier, ref totals);
            }

            return;
        }

        if (method == AllocationMethod.Dual)
        {
            AscendDual(command, bids, children, ref totals);
            Equations.PassUp(children, parent);
            return;
        }

        Hear(bids, ref totals);
        foreach (PhaseLimit limit in Equations.InForce)
        {
            (double usage, double weight) = (limit.Usage = Usage(limit), Weight(limit, command));
            limit.Spring = method == AllocationMethod.Admm
                ? limit.Penalty.Linearize(limit.Multiplier, usage, limit.Budget, weight, command.Alpha, ref totals)
                : limit.Barrier.Linearize(limit.Multiplier, usage, limit.Budget, weight, command.Barrier);
        }

        Equations.Linearize(bids, children, parent);
    }

    /// <summary>Brings the multipliers to the method's result.</summary>
    public void Finish(in Command commit)
    {
        if (method == AllocationMethod.Newton && !commit.Cold)
        {
            Descend(commit with { Pass = Pass.NewtonLinearize }, [], []);
        }
    }

    /// <summary>Gives each socket its price, and the change in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Price(Span<Offer> offers)
    {
        PhaseLimit? station = Equations.InForce is [.., { Kind: PhaseLimitKind.Station } last] ? last : null;
        foreach (ref Offer offer in offers)
        {
            (offer.Price, offer.PriceStep) = (station?.Multiplier ?? 0, station?.MultiplierStep ?? 0);
        }

        foreach (ref readonly SocketPart part in site.Setup.Parts.AsSpan())
        {
            offers[part.Socket].Price += part.Share * Equations.Down[part.Pattern];
            offers[part.Socket].PriceStep += part.Share * Equations.DownStep[part.Pattern];
        }
    }

    private void Start(in Command command, ReadOnlySpan<double> parent)
    {
        if (command.Cold)
        {
            Seed(command);
        }

        Equations.FollowParent(parent);
        foreach (PhaseLimit limit in Equations.InForce)
        {
            if (method == AllocationMethod.Admm)
            {
                limit.Penalty.Start(command.Cold, limit.Multiplier, limit.Budget);
            }
            else if (method == AllocationMethod.Dual)
            {
                limit.Price.Start(ref limit.Multiplier, limit.Budget, Weight(limit, command));
            }
            else if (command.Cold)
            {
                limit.Barrier.Slack = limit.Budget;
            }
            else
            {
                // The station's load is not known until its EVs answer, so its last slack stands in.
                double slack = limit.Kind != PhaseLimitKind.Station ? limit.Budget - Equations.Usage(limit)
                    : limit.Multiplier > 0 ? limit.Barrier.Slack
                    : limit.Budget;
                limit.Barrier.Resume(ref limit.Multiplier, slack, limit.Budget, Weight(limit, command), command.Barrier);
            }
        }
    }

    // The first sweep of a round gathers the loads, and the second the multipliers.
    private void AscendDual(in Command command, ReadOnlySpan<Bid> bids, Span<double> children, ref Totals totals)
    {
        int probes = site.Setup.Probes;
        if (command.Pass != Pass.DualMultipliers)
        {
            Hear(bids, ref totals);
            Equations.AddLoads(bids, children);
            children[probes..site.Setup.Width].CopyTo(Equations.Up.AsSpan(probes));
            return;
        }

        foreach (PhaseLimit limit in Equations.InForce)
        {
            limit.Price.Update(ref limit.Multiplier, Usage(limit), limit.Budget, Weight(limit, command), command, ref totals);
            limit.AddByDrop(limit.Multiplier, children[..site.Conductors]);
        }

        children[..probes].CopyTo(Equations.Up);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Usage(PhaseLimit limit) => limit.Kind == PhaseLimitKind.Station ? _evLoad : Equations.Usage(limit);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Weight(PhaseLimit limit, in Command command) => limit.Kind == PhaseLimitKind.Station ? _spending : command.LimitWeight;
}
