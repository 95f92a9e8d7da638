namespace EvAgents.Simulation.Distributed;

/// <summary>The agent at the other end of a link. A message is a list of numbers.</summary>
public sealed class Neighbour
{
    private readonly AgentNode _node;
    private readonly Link _link;
    private Neighbour _back = null!;
    private long _sent, _latest;

    private Neighbour(AgentNode node, Link link) => (_node, _link) = (node, link);

    /// <summary>Of its messages that have arrived, the one that it sent last; null until the first comes.</summary>
    public IReadOnlyList<double>? Latest { get; private set; }

    /// <summary>Sends a message once. It may be lost, arrive twice, or overtake an earlier one.</summary>
    public void Send(params ReadOnlySpan<double> numbers) => _node.Run.Links.Send(_link, _node, Write(numbers), numbers.Length);

    /// <summary>Sends a message until it is acknowledged, as the built-in methods do. It may still arrive twice or out of order.</summary>
    public void SendUntilAcknowledged(params ReadOnlySpan<double> numbers) =>
        _node.Run.Links.SendUntilAcknowledged(_link, _node, Write(numbers), numbers.Length);

    /// <summary>Links two agents, and returns each as the other sees it.</summary>
    internal static (Neighbour Lower, Neighbour Upper) Join(AgentNode upper, AgentNode lower, Link link)
    {
        (Neighbour toLower, Neighbour toUpper) = (new(lower, link), new(upper, link));
        (toLower._back, toUpper._back) = (toUpper, toLower);
        return (toLower, toUpper);
    }

    internal void Note(Letter letter)
    {
        if (letter.Number > _latest)
        {
            (_latest, Latest) = (letter.Number, letter.Numbers);
        }
    }

    private Letter Write(ReadOnlySpan<double> numbers) => new(_back, ++_sent, numbers.ToArray());

    /// <summary>A message, with its sender as the receiver sees it.</summary>
    internal sealed record Letter(Neighbour From, long Number, double[] Numbers);
}
