using EvAgents.Model.Grid;

namespace EvAgents.Model.Communication;

/// <summary>The links between the agents. Each bus has one to its parent, a substation to the coordinator, and an EV to its bus.</summary>
public sealed record LinkSettings
{
    internal const double LeastGiveUpSeconds = 1;
    internal const double MostGiveUpSeconds = 86_400;

    /// <summary>What holds for every link, unless it has values of its own.</summary>
    public LinkQuality All { get; init; } = new();

    /// <summary>By a bus's id, the values of the link from its parent.</summary>
    public IReadOnlyDictionary<string, LinkQuality> ToBus { get; init; } = new Dictionary<string, LinkQuality>();

    /// <summary>By a bus's id, the values of the links to its EVs.</summary>
    public IReadOnlyDictionary<string, LinkQuality> ToEvsAt { get; init; } = new Dictionary<string, LinkQuality>();

    /// <summary>For how long a message is sent again before its link counts as down, and the solve fails.</summary>
    public double GiveUpSeconds { get; init; } = 60;

    /// <summary>Fixes every delay, loss, duplicate and random outage.</summary>
    public int Seed { get; init; } = 1;

    /// <exception cref="InvalidInputException">A bus is unknown, or a number is out of range.</exception>
    internal void Check(Feeder feeder)
    {
        All.Check();
        Require.Between(GiveUpSeconds, LeastGiveUpSeconds, MostGiveUpSeconds, "The time before a link is given up");
        foreach ((string bus, LinkQuality link) in ToBus.Concat(ToEvsAt))
        {
            feeder.IndexOf(bus);
            link.Or(All).Check();
        }
    }
}
