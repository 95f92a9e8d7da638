using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Limits;

namespace EvAgents.Control.Takeover;

/// <summary>A coordinator's place in the line: what it takes from those before it, what stays in doubt, and what it leaves.</summary>
/// <param name="site">What is under control.</param>
/// <param name="connectors">All of them.</param>
/// <param name="estimate">The feeder and its base load.</param>
/// <param name="predecessor">See <see cref="Controller(LiveSite, long, long?, DateTimeOffset, Action{string, object})"/>.</param>
/// <param name="startedAt">When this coordinator started.</param>
internal sealed class Succession(
    LiveSite site, IReadOnlyList<LiveConnector> connectors, FeederEstimate estimate, long? predecessor, DateTimeOffset startedAt)
{
    /// <summary>The predecessor of the first coordinator ever.</summary>
    public const long None = 0;

    /// <summary>The time that chargers get to connect again and show what they draw.</summary>
    public static readonly TimeSpan RollCall = TimeSpan.FromSeconds(30);

    private readonly Dictionary<int, Handover> _pagesRead = [];
    private bool _trusted;
    private int _pageCount;

    public DateTimeOffset StartedAt => startedAt;

    /// <summary>When the last grant of an earlier coordinator has run out.</summary>
    public DateTimeOffset EarlierLimitsEndAt => startedAt + site.Settings.LongestHold;

    public DateTimeOffset BaseLoadDoubtEndsAt => startedAt + site.Settings.StaleAfter;

    /// <summary>Whether a charger has shown that a final handover was not the last word.</summary>
    public bool Contradicted { get; private set; }

    public void Reload(LiveSite newSite, IReadOnlyList<LiveConnector> newConnectors, FeederEstimate newEstimate) =>
        (site, connectors, estimate) = (newSite, newConnectors, newEstimate);

    public bool IsNews(Handover page) => !_pagesRead.TryGetValue(page.Page, out Handover? old) || page.Replaces(old);

    public void Read(Handover page)
    {
        if (!IsNews(page))
        {
            return;
        }

        _pagesRead[page.Page] = page;
        _pageCount = Math.Max(_pageCount, page.Page + 1);
        bool vouchedFor =
            page.Final && page.Epoch == predecessor && !Contradicted && (startedAt - page.At).Duration() < Handover.TrustedFor;
        _trusted |= vouchedFor;
        foreach (HandedOver note in page.Connectors.Where(note => site.Connectors.Contains(note.Connector)))
        {
            connectors[site.Connectors.IndexOf(note.Connector)].Inherit(note, vouchedFor, startedAt);
        }
    }

    /// <summary>Stops trusting a final handover, as one from a restored backup, if a connector holds more than it says.</summary>
    public void Verify(LiveConnector connector, ConnectorUpdate update)
    {
        if (connector.Account.Contradicts(update))
        {
            Contradicted = true;
            _trusted = false;
            foreach (LiveConnector each in connectors)
            {
                each.Account.Past.Distrust();
            }
        }
    }

    /// <summary>
    /// Whether cars may have been held down by a measured load that is lost, or out of date. Until a meter has had time to report,
    /// they then share only what they had.
    /// </summary>
    public bool DoubtsBaseLoad(DateTimeOffset now) =>
        now < BaseLoadDoubtEndsAt && !_trusted
        && ((_pagesRead.Count == 0 && !estimate.BaseLoads.AnyMeasured) || estimate.BaseLoads.AnyStale)
        && connectors.Any(connector => connector.Account.Past.ShareKw > connector.Charger.StartKw);

    /// <summary>What every raise must pass; null if nothing is in doubt.</summary>
    public Doubt? DoubtForGrants(LimitCheck check, long epoch, DateTimeOffset now) =>
        DoubtAbout(check, epoch, one => one.Account.CeilingKw(now), one => one.Account.Past.ShareKw, now);

    /// <summary>
    /// What targets are planned with. A guess at a charger's rating is no reason to lower a car, so a hint stands in for it.
    /// But it does stop a raise, and no car is lowered for a raise that cannot be granted.
    /// Chargers that take part will soon have confirmed a grant, and one that disobeys most likely counted at its rating before.
    /// </summary>
    public Doubt? DoubtForTargets(LimitCheck check, long epoch, DateTimeOffset now)
    {
        double ShareKw(LiveConnector one) => Math.Max(one.Account.Past.ShareKw, now < EarlierLimitsEndAt ? one.UnavoidableKw : 0);
        double HintKw(LiveConnector one) => one.Account.IsGuessed(now) ? one.Account.ExpectedKw(now) : one.Account.CeilingKw(now);
        Doubt? strict = DoubtAbout(check, epoch, one => one.Sharing ? 0 : one.Account.CeilingKw(now), ShareKw, now);
        if (strict is null || !connectors.Any(one => !one.Sharing && HintKw(one) < one.Account.CeilingKw(now)))
        {
            return strict;
        }

        double HeldKw(LiveConnector one) => !one.Sharing ? 0 : one.Account.Latest is null ? one.Account.ExpectedKw(now) : one.LimitKw(now);
        double[] present = strict.Excess([.. connectors.Select(one => Math.Max(one.ReservedKw, HeldKw(one)))]);
        Doubt hinted = DoubtAbout(check, epoch, one => one.Sharing ? 0 : HintKw(one), ShareKw, now, evenIfNone: true)!;
        hinted.FurtherTests.Add(levelsKw =>
            [.. strict.Excess(levelsKw).Zip(present, (after, before) => after > before ? after - before : 0)]);
        return hinted;
    }

    /// <summary>
    /// Null unless running cars may be unheard. Then only a car that has come since may take room from those that are heard.
    /// </summary>
    public Predicate<LiveConnector>? MayDisplace(DateTimeOffset now)
    {
        bool rollCall = now - startedAt < RollCall;
        bool HadACar(LiveConnector one) =>
            one.Account.Past.KnownKw(now) > one.Charger.StartKw || (!one.Online && one.Account.Past.Note?.Latest is not null);
        bool IsAwaited(LiveConnector one) => one.Sharing
            ? rollCall && one is { FairKw: null, HasInheritedCar: true } && one.LimitKw(now) > one.Charger.StartKw
            : one.RemovedAt is null && (one.Account.IsGuessed(now) || (rollCall && HadACar(one)));
        return DoubtsBaseLoad(now) || connectors.Any(IsAwaited)
            ? one => !one.HasInheritedCar || (one.Account.Past.Note is { } note ? note.Latest is null : !rollCall)
            : null;
    }

    /// <summary>Where a site has shrunk, empty pages replace the old ones.</summary>
    public Handover[] Write(long epoch, bool final, DateTimeOffset now)
    {
        HandedOver[][] pages =
            [.. connectors.Select(one => one.HandOver(site.Connectors.IdOf(one.Index), now)).Chunk(Handover.ConnectorsOnAPage)];
        _pageCount = Math.Max(_pageCount, pages.Length);
        return [.. Enumerable.Range(0, _pageCount)
            .Select(page => new Handover(epoch, now, page, pages.ElementAtOrDefault(page) ?? []) { Final = final })];
    }

    private Doubt? DoubtAbout(
        LimitCheck check,
        long epoch,
        Func<LiveConnector, double> guessKw,
        Func<LiveConnector, double> shareKw,
        DateTimeOffset now,
        bool evenIfNone = false)
    {
        bool ofBaseLoad = DoubtsBaseLoad(now);
        double[] guessesKw = [.. connectors.Select(one => guessKw(one) is var kw && kw > one.Account.KnownKw(now) ? kw : 0)];
        if (!evenIfNone && !ofBaseLoad && !guessesKw.AsSpan().ContainsAnyExcept(0))
        {
            return null;
        }

        Footprint[] footprints = [.. connectors.Select(connector => connector.InheritedFootprint)];
        double[] inherited = check.Gauge.Loads([.. connectors.Select(shareKw)], footprints);
        LimitGauge Earlier() =>
            site.Gauge(estimate.Feeder.WithLoads(estimate.BaseLoads.EarlierLoads), footprints, estimate.BaseLoads.Margins);
        var doubt = new Doubt(check.Gauge, guessesKw, inherited, Earlier) { OfBaseLoad = ofBaseLoad };
        if (check.Caps is { Limits.Count: > 0 } caps)
        {
            double[] powersKw = [.. connectors.Select(one => shareKw(one) * site.PowerShare(one.Index, footprints[one.Index]))];
            doubt.FurtherTests.Add(levelsKw => caps.Excess(levelsKw, guessesKw, powersKw, epoch));
        }

        return doubt;
    }
}
