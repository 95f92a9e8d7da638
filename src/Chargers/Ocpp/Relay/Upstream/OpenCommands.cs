using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>The billing system's calls on the present connection that have no answer yet. Each gets exactly one.</summary>
internal sealed class OpenCommands(RelayContext context, UpstreamChannel channel)
{
    /// <summary>OCPP allows one, but not every billing system minds that.</summary>
    private const int Most = 32;

    private readonly List<Command> _open = [];

    public void Open(Frame.Call call, RelayPort? charger)
    {
        if (charger is null || charger.Dialect != channel.Dialect || _open.Count == Most)
        {
            Refuse(call, _open.Count == Most ? "Too many calls are open." : "The charger is not connected.");
            return;
        }

        _open.Add(new Command(call, context.Now + CallChannel.LongestTimeout));
        charger.Deliver(_open[^1]);
    }

    public void Answer(Command command, string frame)
    {
        if (_open.Remove(command))
        {
            channel.Send(frame);
        }
    }

    public void Expire() => End(command => context.Now >= command.Deadline, "The charger has not answered in time.");

    public void RecordDetach() => End(_ => true, "The charger has disconnected without an answer.");

    public void RecordDisconnect() => _open.Clear();

    private void End(Predicate<Command> condition, string cause)
    {
        _open.FindAll(condition).ForEach(command => Refuse(command.Call, cause));
        _open.RemoveAll(condition);
    }

    private void Refuse(Frame.Call call, string cause) => channel.Send(channel.Dialect!.Error(call.Id, RpcFault.Internal, cause));
}
