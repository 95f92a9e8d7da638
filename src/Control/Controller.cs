using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Model.Grid;

namespace EvAgents.Control;

/// <summary>An offer, and the gateway to send it to.</summary>
internal readonly record struct Dispatch(string Gateway, GrantOffer Offer);

/// <summary>
/// The live coordinator as a plain state transition. Reports come in and are answered; <see cref="Problem"/> says what to solve;
/// <see cref="Advance"/> turns the fair rates into targets, and the targets into grants through the ledger.
/// </summary>
internal sealed class Controller
{
    /// <summary>A gateway that is silent for this long is out of reach, and its chargers with it.</summary>
    public static readonly TimeSpan GatewayTimeout = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan OfferAgainAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RollCall = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan PlanAgainAfter = TimeSpan.FromSeconds(1);

    private readonly LiveConnector[] _connectors;
    private readonly ProblemBuilder _problems;
    private readonly Dictionary<string, DateTimeOffset> _gateways = [];
    private readonly DateTimeOffset _rollCallEnds;
    private Feeder? _checkedFeeder;
    private double[] _unavoidableKw = [];
    private DateTimeOffset _plannedAt;
    private bool _newShares;
    private bool _planForGuesses;

    /// <param name="site">What to control.</param>
    /// <param name="epoch">Higher than that of every earlier coordinator.</param>
    /// <param name="firstEver">Whether it is certain that no grant was ever issued.</param>
    /// <param name="now">No earlier coordinator may issue a grant after this time.</param>
    public Controller(LiveSite site, long epoch, bool firstEver, DateTimeOffset now)
    {
        Site = site;
        Epoch = epoch;
        _rollCallEnds = now + RollCall;
        EarlierLimitsEndAt = now + site.Settings.LongestHold;
        ConnectorTable table = site.Connectors;
        Ledger = new GrantLedger(table, site.FallbacksKw, site.Settings, firstEver || site.Settings.ObserveOnly ? null : now);
        Estimate = new FeederEstimate(site.Network.Feeder, table, site.Settings.StaleAfter);
        _connectors = table.Map(index => new LiveConnector(index, table.ChargerOf(index), Ledger[index], site.Settings));
        _problems = new ProblemBuilder(site.Network, table);
        Check = Review(now);
    }

    public LiveSite Site { get; }

    public long Epoch { get; }

    /// <summary>When the last grant of an earlier coordinator has run out.</summary>
    public DateTimeOffset EarlierLimitsEndAt { get; }

    public GrantLedger Ledger { get; }

    public FeederEstimate Estimate { get; }

    public LimitCheck Check { get; private set; }

    public IReadOnlyList<LiveConnector> Connectors => _connectors;

    /// <summary>What should be solved. It needs a solve unless it is the problem of <see cref="Shares"/>.</summary>
    public SharingProblem Problem => _problems.Problem!;

    public FairShares? Shares { get; private set; }

    /// <summary>Whether the last solve failed. The last fair rates then stay in use, as far as they still fit.</summary>
    public bool SolverFailing { get; set; }

    /// <summary>Notes that a gateway is alive.</summary>
    public void Hear(string gateway, DateTimeOffset now) => _gateways[gateway] = now;

    public bool IsInReach(string gateway, DateTimeOffset now) => now - _gateways.GetValueOrDefault(gateway) < GatewayTimeout;

    /// <summary>Takes a report, and returns its answer; null if that waits for <see cref="Advance"/>, or if it gets none.</summary>
    public GrantOffer? Take(ConnectorUpdate update, DateTimeOffset now)
    {
        if (update.Epoch != Epoch)
        {
            return null;
        }

        Hear(update.Gateway, now);
        LiveConnector connector = _connectors[Site.Connectors.IndexOf(update.Report.Connector)];
        if (connector.Take(update, now))
        {
            if (update is { Current: true, Report.VoltageV: { } voltageV })
            {
                Estimate.Voltages.Take(connector.Index, voltageV);
            }

            // A charger that polls can be given a grant only now, so the answer waits if one is on its way.
            connector.Review(gatewayInReach: true, _planForGuesses, now);
            connector.AwaitsAnswer = !update.Report.Supervised && !Site.Settings.ObserveOnly;
            connector.AwaitsAnswer =
                connector.AwaitsAnswer && (connector.AwaitsSolve(now) || connector.NextRequest(_problems.SharesChangedAt, now) is not null);
        }

        return connector.AwaitsAnswer && connector.Link.Last!.At == update.At
            ? null
            : new GrantOffer(update.Report.Connector, Epoch, update.At, connector.Account.Latest);
    }

    public void Take(FairShares shares)
    {
        Shares = shares;
        _newShares = true;
        SolverFailing = false;
    }

    /// <summary>Does what is due, and returns the offers to send. Call it several times a second.</summary>
    public List<Dispatch> Advance(DateTimeOffset now)
    {
        Feeder before = Estimate.Feeder;
        Check = Review(now);

        // What the chargers held at the start was safe, so no car is lowered for one that is only unheard of. That changes once
        // there is room even with those at their rating, which should be shared fairly, or once the feeder is no longer the same.
        _planForGuesses = _planForGuesses || (Estimate.Feeder != before && now > _rollCallEnds) || Check.Fits(Ledger.CeilingsKw(now));
        Plan(now);
        if (Site.Settings.ObserveOnly)
        {
            return [];
        }

        List<GrantRequest> requests = [.. _connectors.Select(connector => connector.NextRequest(_problems.SharesChangedAt, now)).OfType<GrantRequest>()];
        Ledger.Commit(requests, Check, now).ForEach(index => _connectors[index].NoteIssued(now));

        List<Dispatch> offers = [];
        foreach (LiveConnector connector in _connectors.Where(connector => NeedsOffer(connector, now)))
        {
            connector.AwaitsAnswer = false;
            connector.OfferedAt = now;
            ConnectorUpdate last = connector.Link.Last!;
            offers.Add(new Dispatch(last.Gateway, new GrantOffer(last.Report.Connector, Epoch, last.At, connector.Account.Latest)));
        }

        return offers;
    }

    private static bool NeedsOffer(LiveConnector connector, DateTimeOffset now) =>
        connector.AwaitsAnswer
            ? !connector.AwaitsSolve(now)
            : connector is { Online: true, Link.Last.Subscribed: true, Account: { Latest: not null, LatestConfirmed: false } }
                && (connector.OfferedAt == default || (connector.Link.Supervised && now - connector.OfferedAt >= OfferAgainAfter));

    private LimitCheck Review(DateTimeOffset now)
    {
        foreach (string gateway in _gateways.Keys.Where(gateway => !IsInReach(gateway, now)).ToList())
        {
            _gateways.Remove(gateway);
        }

        foreach (LiveConnector connector in _connectors)
        {
            connector.Review(connector.Link.Last is { } last && _gateways.ContainsKey(last.Gateway), _planForGuesses, now);
        }

        Estimate.Review(index => _connectors[index].DrawKw(now), now);
        _problems.Review(_connectors, Estimate.Feeder, now);
        double[] unavoidableKw = Site.Connectors.Map(index => _connectors[index].UnavoidableKw);
        bool same = Estimate.Feeder == _checkedFeeder && unavoidableKw.AsSpan().SequenceEqual(_unavoidableKw);
        _checkedFeeder = Estimate.Feeder;
        _unavoidableKw = unavoidableKw;
        return same ? Check : new LimitCheck(Site.Network, Estimate.Feeder, Site.Connectors, unavoidableKw);
    }

    // While a solve is under way, planning with the old rates would only make changes that the new ones undo.
    private void Plan(DateTimeOffset now)
    {
        bool solved = Shares?.Problem == Problem;
        bool unrated = solved && Array.Exists(_connectors, connector => connector is { Sharing: true, FairKw: null });
        bool due = now - _plannedAt >= PlanAgainAfter && (solved || SolverFailing);
        if (Shares is null || !(_newShares || unrated || due))
        {
            return;
        }

        foreach (LiveConnector connector in _connectors)
        {
            bool rated = connector.Sharing && (solved || Shares.Problem.Claims[connector.Index] != default);
            connector.FairKw = rated ? Shares.RatesKw[connector.Index] : null;
            connector.TargetKw = null;
        }

        TargetPlanner.Plan(_connectors, Check, Site.Settings.Turn, unsettled: now - _problems.SharesChangedAt < PlanAgainAfter, now);
        _plannedAt = now;
        _newShares = false;
    }
}
