using Akka.Actor;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Protocol.Sweeps;

/// <summary>An actor's dealings with the buses directly below it: it sends each sweep down, and gathers their answers.</summary>
/// <param name="buses">The buses below, in index order.</param>
/// <param name="router">Delivers an <see cref="IBusMessage"/> to its bus, wherever that runs.</param>
internal sealed class Subtrees(IReadOnlyList<int> buses, IActorRef router)
{
    private readonly int[] _buses = [.. buses];
    private readonly SweepUp?[] _answers = new SweepUp?[buses.Count];

    // A bus that has answered is addressed directly from then on, which saves the hops through the router.
    private readonly IActorRef?[] _actors = new IActorRef?[buses.Count];
    private SweepId _sweep;
    private int _awaited;

    public bool AllAnswered => _awaited == 0;

    public void SendDown(SweepId sweep, in Command command, in Signal signal, IActorRef self, double[]? byPhase = null)
    {
        _sweep = sweep;
        _awaited = _buses.Length;
        for (int i = 0; i < _buses.Length; i++)
        {
            _answers[i] = null;
            (_actors[i] ?? router).Tell(new SweepDown(_buses[i], sweep, command, signal, byPhase), self);
        }
    }

    /// <summary>Takes an answer, and returns false if it is stale or repeated.</summary>
    public bool Accept(SweepUp answer, IActorRef sender)
    {
        int i = Array.BinarySearch(_buses, answer.FromBus);
        if (answer.Sweep != _sweep || i < 0 || _answers[i] is not null)
        {
            return false;
        }

        _answers[i] = answer;
        _actors[i] = sender;
        _awaited--;
        return true;
    }

    /// <summary>Adds the answers up, in the direct runtime's order whatever order they came in.</summary>
    public Reply Sum(ref Totals totals)
    {
        Reply sum = Reply.None;
        for (int i = _answers.Length - 1; i >= 0; i--)
        {
            sum.Add(_answers[i]!.Reply);
            totals.Add(_answers[i]!.Totals);
        }

        return sum;
    }

    /// <summary>The same for the replies of unbalanced buses.</summary>
    public void Sum(Span<double> sum, ref Totals totals)
    {
        for (int i = _answers.Length - 1; i >= 0; i--)
        {
            double[] reply = _answers[i]!.ByPhase!;
            for (int number = 0; number < sum.Length; number++)
            {
                sum[number] += reply[number];
            }

            totals.Add(_answers[i]!.Totals);
        }
    }

    public Outcomes OutcomesWith(params BusOutcome[] own) => new(own, [.. _answers.Select(answer => answer!.Outcomes!)]);
}
