using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Limits;
using EvAgents.Control.Orders;
using EvAgents.Control.Sharing;
using EvAgents.Control.Takeover;
using EvAgents.Model.Grid;

namespace EvAgents.Control;

/// <summary>
/// The live coordinator as a plain state machine. Reports come in and are answered; <see cref="Problem"/> says what to solve;
/// <see cref="Advance"/> turns the fair rates into targets, and the targets into grants through the ledger.
/// </summary>
internal sealed partial class Controller
{
    /// <summary>A gateway that is silent for this long is out of reach, and its chargers with it.</summary>
    public static readonly TimeSpan GatewayTimeout = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan OfferAgainAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PlanAgainAfter = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan NotesAtLeastEvery = TimeSpan.FromSeconds(10);

    private readonly TargetPlanner _planner;
    private readonly Action<string, object> _send;
    private readonly Dictionary<string, DateTimeOffset> _gateways = [];
    private LiveConnector[] _connectors;
    private ProblemBuilder _problems;
    private Feeder? _checkedFeeder;
    private double[] _unavoidableKw = [];
    private Footprint[] _footprints = [];
    private DateTimeOffset _plannedAt;
    private (DateTimeOffset At, long Grants, Feeder? Feeder) _noted;
    private bool _newShares;
    private bool _guessesFit;

    /// <param name="site">What to control.</param>
    /// <param name="epoch">Higher than that of every earlier coordinator.</param>
    /// <param name="predecessor">
    /// The highest epoch in which a grant can have been issued: <see cref="Succession.None"/> if none ever was,
    /// null if that is not certain.
    /// </param>
    /// <param name="now">No earlier coordinator may issue a grant after this time.</param>
    /// <param name="send">Sends a message to the gateway of that name, without waiting.</param>
    public Controller(LiveSite site, long epoch, long? predecessor, DateTimeOffset now, Action<string, object> send)
    {
        Site = site;
        Epoch = epoch;
        _send = send;
        ConnectorTable table = site.Connectors;
        bool noPast = predecessor == Succession.None || site.Settings.ObserveOnly;
        Ledger = new GrantLedger(table, site.FallbacksKw, site.Settings, noPast ? null : now);
        _connectors = table.Map(index => new LiveConnector(index, table.ChargerOf(index), Ledger[index], site.Settings, site.ByPhase));
        Estimate = new FeederEstimate(site, _connectors, now);
        Orders = new OrderDesk(this);
        Succession = new Succession(site, _connectors, Estimate, predecessor, now);
        _problems = new ProblemBuilder(site);
        _planner = new TargetPlanner(site.Settings.Turn);
        _noted = (now, 0, Estimate.Feeder);
        Check = Review(now);
    }

    public LiveSite Site { get; private set; }

    public long Epoch { get; }

    public GrantLedger Ledger { get; }

    public Succession Succession { get; }

    public FeederEstimate Estimate { get; private set; }

    public OrderDesk Orders { get; }

    public LimitCheck Check { get; private set; }

    public IReadOnlyList<LiveConnector> Connectors => _connectors;

    /// <summary>The names of those in reach.</summary>
    public IReadOnlyCollection<string> Gateways => _gateways.Keys;

    /// <summary>What should be solved. It needs a solve unless it is the problem of <see cref="Shares"/>.</summary>
    public SharingProblem Problem => _problems.Problem!;

    public FairShares? Shares { get; private set; }

    /// <summary>Whether the last solve failed. The last fair rates then stay in use, as far as they still fit.</summary>
    public bool SolverFailing { get; set; }

    /// <summary>Acts on a message from a gateway.</summary>
    public void Receive(object message, DateTimeOffset now)
    {
        switch (message)
        {
            case Hello hello:
                _gateways[hello.Gateway] = now;
                Orders.Book.Merge(hello.Orders);
                _send(hello.Gateway, new Welcome(Epoch) { Orders = Orders.Book.All });
                break;
            case ConnectorUpdate update when update.Epoch == Epoch && IsListedAlike(update):
                _gateways[update.Gateway] = now;
                Answer(update, now);
                break;
            case LoadMeasurement load:
                Estimate.BaseLoads.Record(load, now);
                break;
            case GridReading reading:
                Estimate.Meters.GetValueOrDefault(reading.Meter)?.Record(reading, now);
                break;
            case Handover page when page.Epoch < Epoch:
                ReadHandover(page, now);
                break;
        }
    }

    /// <summary>A solve from before a reload is passed over.</summary>
    public void UseShares(FairShares shares)
    {
        if (shares.Problem.Site != Site)
        {
            return;
        }

        Shares = shares;
        _newShares = true;
        SolverFailing = false;
    }

    /// <summary>Does what is due. Call it several times a second.</summary>
    public void Advance(DateTimeOffset now)
    {
        DropRemoved(now);
        Check = Review(now);
        Plan(now);
        if (Site.Settings.ObserveOnly)
        {
            return;
        }

        List<GrantRequest> requests = [];
        foreach (LiveConnector connector in _connectors)
        {
            if (connector.NextRequest(_problems.SharesChangedAt, now) is { } request)
            {
                requests.Add(request);
            }
        }

        bool IsRaise(GrantRequest request) => request.LimitKw > Ledger[request.Connector].GrantedKw(now);
        if (requests.Exists(IsRaise) && Estimate.Meters.Values.Any(meter => meter.MustBeReadAgain(now)))
        {
            requests = requests.ConvertAll(request => request with { Later = request.Later || IsRaise(request) });
        }

        Ledger.Commit(requests, Check, () => Succession.DoubtForGrants(Check, Epoch, now), now)
            .ForEach(index => _connectors[index].NoteIssued(now));
        foreach (LiveConnector connector in _connectors.Where(connector => NeedsOffer(connector, now)))
        {
            connector.AwaitsAnswer = false;
            connector.OfferedAt = now;
            Offer(connector, connector.Link.Last!);
        }

        if (AreNotesDue(now))
        {
            LeaveNotes(final: false, now);
        }
    }

    /// <summary>Leaves its last word with the gateways, and returns it. The controller must not be used again.</summary>
    public IReadOnlyList<object> HandOver(DateTimeOffset now) => Site.Settings.ObserveOnly ? [] : LeaveNotes(final: true, now);

    private static bool NeedsOffer(LiveConnector connector, DateTimeOffset now) =>
        connector.AwaitsAnswer
            ? !connector.AwaitsSolve(now)
            : connector is { Online: true, Link.Last.Subscribed: true, Account: { Latest: not null, LatestConfirmed: false } }
                && (connector.OfferedAt == default || (connector.Link.Supervised && now - connector.OfferedAt >= OfferAgainAfter));

    private void Answer(ConnectorUpdate update, DateTimeOffset now)
    {
        LiveConnector connector = _connectors[Site.Connectors.IndexOf(update.Report.Connector)];
        Succession.Verify(connector, update);
        if (connector.Record(update, now))
        {
            Orders.FollowCar(connector);
            if (update is { Current: true, Report.VoltageV: { } voltageV })
            {
                Estimate.Voltages.Record(connector.Index, voltageV);
            }

            // A charger that polls can be given a grant only now, so the answer waits if one is on its way.
            connector.Review(gatewayInReach: true, _guessesFit, now);
            connector.AwaitsAnswer = !update.Report.Supervised && !Site.Settings.ObserveOnly;
            connector.AwaitsAnswer = connector.AwaitsAnswer
                && (connector.AwaitsSolve(now) || connector.NextRequest(_problems.SharesChangedAt, now) is not null);
        }

        if (!connector.AwaitsAnswer || connector.Link.Last!.At != update.At)
        {
            Offer(connector, update);
        }
    }

    private void Offer(LiveConnector connector, ConnectorUpdate answered) =>
        _send(answered.Gateway, new GrantOffer(answered.Report.Connector, Epoch, answered.At, connector.Account.Latest));

    private LimitCheck Review(DateTimeOffset now)
    {
        Orders.Review(now);
        foreach ((string gateway, DateTimeOffset heardAt) in _gateways)
        {
            if (now - heardAt >= GatewayTimeout)
            {
                _gateways.Remove(gateway);
            }
        }

        foreach (LiveConnector connector in _connectors)
        {
            connector.Review(connector.Link.Last is { } last && _gateways.ContainsKey(last.Gateway), _guessesFit, now);
        }

        if (2 * _connectors.Count(one => one.Sharing && one.Demand.IsIdle(now)) >= _connectors.Count(one => one.Sharing))
        {
            Array.ForEach(_connectors, connector => connector.Demand.NoteIdleCrowd(now));
        }

        Estimate.Review(now);
        _problems.Review(_connectors, Estimate.Feeder, Orders.Caps, now);
        double[] unavoidableKw = Site.Connectors.Map(index => _connectors[index].UnavoidableKw);
        Footprint[] footprints = Site.Connectors.Map(index => _connectors[index].Footprint);
        bool same = Estimate.Feeder == _checkedFeeder && Orders.Caps == Check.Caps
            && unavoidableKw.SequenceEqual(_unavoidableKw) && footprints.SequenceEqual(_footprints);
        _checkedFeeder = Estimate.Feeder;
        _unavoidableKw = unavoidableKw;
        _footprints = footprints;
        LimitCheck check = same
            ? Check
            : new LimitCheck(Site.Gauge(Estimate.Feeder, footprints, Estimate.BaseLoads.Margins), unavoidableKw) { Caps = Orders.Caps };
        _guessesFit = Array.Exists(_connectors, connector => connector.MayRunOnEarlierLimit(now))
            && !Succession.DoubtsBaseLoad(now) && check.Fits(Ledger.CeilingsKw(now));
        return check;
    }

    // While a solve is under way, planning with the old rates would only make changes that the new ones undo.
    private void Plan(DateTimeOffset now)
    {
        bool solved = Shares?.Problem == Problem;
        bool unrated = solved && Array.Exists(_connectors, connector => connector is { Sharing: true, FairKw: null });
        bool due = now - _plannedAt >= PlanAgainAfter && (solved || SolverFailing);
        if (!(_newShares || unrated || due))
        {
            return;
        }

        foreach (LiveConnector connector in _connectors)
        {
            bool rated = connector.Sharing && Shares is not null
                && (solved || connector.IsDormant || Shares.Problem.Claims[connector.Index] != default);
            connector.FairKw = rated ? Shares!.LevelKw(connector.Index) : null;
        }

        bool unsettled = now - _problems.SharesChangedAt < PlanAgainAfter;
        Doubt? doubt = Succession.DoubtForTargets(Check, Epoch, now);
        _planner.Plan(_connectors, Check, doubt, Succession.MayDisplace(now), unsettled, now);
        _plannedAt = now;
        _newShares = false;
    }

    // At most a page a second. None while the base load is in doubt, since a page tells the next coordinator that it is not.
    private bool AreNotesDue(DateTimeOffset now)
    {
        TimeSpan pause = TimeSpan.FromSeconds(1 + _connectors.Length / Handover.ConnectorsOnAPage);
        bool changed = _noted.Grants != Ledger.GrantsIssued || _noted.Feeder != Estimate.Feeder;
        return now - _noted.At >= pause && (changed || now - _noted.At >= NotesAtLeastEvery) && !Succession.DoubtsBaseLoad(now);
    }

    private List<object> LeaveNotes(bool final, DateTimeOffset now)
    {
        _noted = (now, Ledger.GrantsIssued, Estimate.Feeder);
        List<object> notes = [.. Estimate.BaseLoads.Measurements, .. Succession.Write(Epoch, final, now)];
        foreach (string gateway in _gateways.Keys)
        {
            notes.ForEach(note => _send(gateway, note));
        }

        return notes;
    }
}
