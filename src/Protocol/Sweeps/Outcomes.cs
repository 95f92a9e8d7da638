using EvAgents.Model.Allocation;

namespace EvAgents.Protocol.Sweeps;

/// <summary>One bus after a solve, with its EVs' rates in per unit, in the order of the assignment with this revision.</summary>
internal sealed record BusOutcome(int Bus, long Revision, BusReading Reading, IReadOnlyList<double> Rates);

/// <summary>The outcomes of a subtree. A bus links to its children's, since copying them would be quadratic on a deep line.</summary>
internal sealed class Outcomes(IReadOnlyList<BusOutcome> own, IReadOnlyList<Outcomes> below)
{
    private IReadOnlyList<BusOutcome> Own => own;

    private IReadOnlyList<Outcomes> Below => below;

    public IEnumerable<BusOutcome> All()
    {
        var pending = new Stack<Outcomes>([this]);
        while (pending.TryPop(out Outcomes? next))
        {
            foreach (BusOutcome outcome in next.Own)
            {
                yield return outcome;
            }

            foreach (Outcomes subtree in next.Below)
            {
                pending.Push(subtree);
            }
        }
    }
}
