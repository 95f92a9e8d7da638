using Akka.Actor;
using EvAgents.Model.Allocation;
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
    private readonly Outcomes?[] _outcomes = new Outcomes?[buses.Count];
    private SweepId _sweep;
    private Command _command;
    private Signal _signal;
    private double[]? _byPhase;
    private int _awaited;

    public bool IsEmpty => _buses.Length == 0;

    public bool AllAnswered => _awaited == 0;

    public void SendDown(SweepId sweep, in Command command, in Signal signal, IActorRef self, double[]? byPhase = null)
    {
        (_sweep, _command, _signal, _byPhase) = (sweep, command, signal, byPhase);
        _awaited = _buses.Length;
        for (int i = 0; i < _buses.Length; i++)
        {
            _answers[i] = null;
            (_actors[i] ?? router).Tell(new SweepDown(_buses[i], sweep, command, signal, byPhase), self);
        }
    }

    /// <summary>Sends the sweep again to the buses that have not answered. They may have moved, so it goes by the router.</summary>
    public void Resend(IActorRef self)
    {
        for (int i = 0; i < _buses.Length && !AllAnswered; i++)
        {
            if (_answers[i] is null)
            {
                router.Tell(new SweepDown(_buses[i], _sweep, _command, _signal, _byPhase), self);
            }
        }
    }

    /// <summary>Takes an answer, and returns false if it is stale or repeated.</summary>
    public bool Accept(SweepUp answer, IActorRef sender)
    {
        int i = Array.BinarySearch(_buses, answer.FromBus);
        if (AllAnswered || answer.Sweep != _sweep || i < 0 || _answers[i] is not null)
        {
            return false;
        }

        _answers[i] = answer;
        _actors[i] = sender;
        _awaited--;
        return true;
    }

    /// <summary>Adds the answers up, in the direct runtime's order whatever order they came in. The coordinator has no agent.</summary>
    public void Sum(BusMathematics? agent, ref Totals totals)
    {
        // What is kept until the next sweep outlives a garbage collection, which then has to copy it.
        _byPhase = null;
        for (int i = _answers.Length - 1; i >= 0; i--)
        {
            SweepUp answer = _answers[i]!;
            (_answers[i], _outcomes[i]) = (null, answer.Outcomes);
            totals.Add(answer.Totals);
            agent?.Hear(answer.Reply, answer.ByPhase);
        }
    }

    /// <summary>The outcomes in the answers that were last added up.</summary>
    public Outcomes OutcomesWith(params BusOutcome[] own) => new(own, [.. _outcomes.Select(outcomes => outcomes!)]);
}
