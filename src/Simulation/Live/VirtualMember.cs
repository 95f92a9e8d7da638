using EvAgents.Control.Gateways;

namespace EvAgents.Simulation.Live;

/// <summary>One process of the service: a <see cref="Control.Gateways.Gateway"/> with its timer.</summary>
internal sealed class VirtualMember
{
    private readonly ClosedLoop _loop;
    private readonly Queue<(Gateway Meant, Action Action)> _waiting = [];

    public VirtualMember(ClosedLoop loop)
    {
        _loop = loop;
        Clock = new VirtualTime.Clock(loop.Time);
        Gateway = Start(Memory);
        loop.Time.Every(Gateway.TickEvery.TotalSeconds, Tick);
    }

    public Gateway Gateway { get; private set; }

    public GatewayMemory Memory { get; private set; } = new();

    public VirtualTime.Clock Clock { get; }

    /// <summary>Until then it does nothing, and afterwards it finds everything waiting for it.</summary>
    public double FrozenUntil { get; set; }

    /// <summary>Starts a new run, which never gets what was meant for the last.</summary>
    public Gateway Start(GatewayMemory memory)
    {
        Memory = memory;
        _loop.Time.After(0, () => Tick());
        return Gateway = new Gateway($"{_loop.Random.NextInt64()}", _loop.Scenario, memory, Clock.GetUtcNow, Send);
    }

    /// <summary>Has one run of its gateway act, as soon as it can.</summary>
    public void Handle(Gateway meant, Action action)
    {
        _waiting.Enqueue((meant, action));
        WorkOff();
    }

    private void WorkOff()
    {
        while (_loop.Time.Seconds >= FrozenUntil && _waiting.TryDequeue(out (Gateway Meant, Action Action) next))
        {
            if (next.Meant == Gateway)
            {
                next.Action();
            }
        }
    }

    private bool Tick()
    {
        WorkOff();
        if (_loop.Time.Seconds >= FrozenUntil)
        {
            Gateway.Tick();
        }

        return true;
    }

    // A message may be held up on its way to one coordinator and then reach the next, as through a singleton's proxy.
    private void Send(object message)
    {
        VirtualCoordinator meant = _loop.Coordinator;
        _loop.Carry(this, () => (meant.Dead ? _loop.Coordinator : meant).Receive(message));
    }
}
