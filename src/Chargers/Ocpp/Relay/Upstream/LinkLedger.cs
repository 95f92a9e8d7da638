using EvAgents.Chargers.Journal.Relayed;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>Keeps one relay and the journal in step: what is stored, what is delivered, and which member speaks for the charger.</summary>
internal sealed class LinkLedger(string chargerId, RelayContext context, Courier courier, PendingBoot boot)
{
    private (LinkStatus Status, string? Problem) _saved;
    private bool _isStale = true;

    /// <summary>As the journal last gave it.</summary>
    public RelayLink Link { get; private set; } = new(chargerId);

    /// <summary>Set while the charger is known to be here, and the journal has yet to hear of that.</summary>
    public bool Claims { get; set; }

    public bool Holds => Claims || Link.Holder == context.Member;

    /// <summary>False while the database is away. Messages are then kept in the journal's backlog, and none is delivered.</summary>
    public bool Works { get; private set; } = true;

    public long LastPosition { get; private set; }

    /// <summary>Takes in how the journal had the link a moment ago. Another member may have taken it, left it, or added to it.</summary>
    public void Compare(RelayLink seen, bool holderLives)
    {
        bool isOurs = seen.Holder == context.Member;
        bool mayHaveNews = seen.Backlog > 0 && (courier.Due is null || seen.Backlog != Link.Backlog);
        _isStale |= (Holds && !isOurs) || (mayHaveNews && (isOurs || !holderLives));
    }

    public bool IsBehind((LinkStatus, string?) condition) =>
        _isStale || !Works || Claims || courier.Unsaved is not null || boot.IsUnsaved || (Holds && condition != _saved)
        || (!Holds && Link.Sender == context.Member && !courier.InFlight);

    public async Task<RelayState> StepAsync((LinkStatus Status, string? Problem) condition, RelayedMessage? arrival, int bound)
    {
        LastPosition = arrival is null ? LastPosition : Math.Max(LastPosition + 1, arrival.ReceivedAt.UtcTicks);
        RelayState state = await context.Store.ApplyAsync(new RelayStep(chargerId, context.Member, context.Now)
        {
            Claims = Claims,
            InFlight = courier.InFlight,
            Arrival = arrival is null ? null : arrival with { Position = LastPosition },
            Bound = bound,
            Delivery = courier.Unsaved,
            ChangesBoot = boot.IsUnsaved,
            Boot = boot.Message,
            Status = condition.Status,
            Problem = condition.Problem,
        });
        (courier.Due, Works) = (state.Due, state.Link is not null);
        if (state.Link is { } link)
        {
            (Link, LastPosition) = (link, Math.Max(LastPosition, link.LastPosition));
            (_saved, _isStale, Claims, courier.Unsaved) = (condition, false, false, null);
            boot.Replace(link.Boot, unsaved: false);
        }

        return state;
    }
}
