using System.Collections.Concurrent;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay.Upstream;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>Where a charger's session and its relay meet. They run apart and leave things here, so neither can hold up the other.</summary>
internal sealed class RelayPort(ChargerRelay relay, Dialect dialect, Action wakeSession) : IDisposable
{
    private readonly ConcurrentQueue<object> _forSession = [];

    public Dialect Dialect { get; } = dialect;

    public RelayContext Context => relay.Context;

    public bool HasBacklog => relay.View.Backlog > 0;

    public void Send(ForwardedCall forwarded) => relay.Forward(this, forwarded);

    public void Answer(Command command, string frame) => relay.Answer(command, frame);

    public void Deliver(ForwardedCall finished) => Leave(finished);

    public void Deliver(Command command) => Leave(command);

    /// <summary>A finished <see cref="ForwardedCall"/> or a <see cref="Command"/>; null if there is neither.</summary>
    public object? Collect() => _forSession.TryDequeue(out object? item) ? item : null;

    public void Dispose() => relay.Detach(this);

    private void Leave(object item)
    {
        _forSession.Enqueue(item);
        wakeSession();
    }
}
