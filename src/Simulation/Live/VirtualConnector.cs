using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Live;

/// <summary>One connector with its meter. It follows whichever grant reached it last, and never looks at an id.</summary>
internal sealed class VirtualConnector(ClosedLoop loop, VirtualCharger owner, ConnectorId id)
{
    private const double RampStepSeconds = 0.5;

    private readonly Queue<(double Seconds, double Kw)> _unmetered = [];
    private Grant? _grant;
    private double _fallsAt;
    private double _meteredKw;
    private bool _following;
    private int _request;

    public VirtualCharger Owner => owner;

    public Charger Charger => owner.Charger;

    public int Index { get; } = loop.Site.Connectors.IndexOf(id);

    /// <summary>Raised for each grant that it applies.</summary>
    public event Action<Grant>? Written;

    public double ReportEverySeconds { get; set; } = 10;

    /// <summary>The age of a reading when it is reported.</summary>
    public double MeterDelaySeconds { get; set; } = 2;

    /// <summary>Changes each report before it is sent, as a simpler or a faulty charger would.</summary>
    public Func<ConnectorReport, ConnectorReport> Wording { get; set; } = report => report;

    public bool RefusesGrants { get; set; }

    public bool IgnoresLimits { get; set; }

    public VirtualCar? Car { get; private set; }

    /// <summary>Its current, counted like a limit on all of its charger's phases.</summary>
    public double DrawKw { get; private set; }

    /// <summary>The real power of each kW of <see cref="DrawKw"/>.</summary>
    public double PowerShare => Charger.ShareOfPhases(Car?.Phases ?? 3);

    /// <summary>What it adds to the feeder.</summary>
    public Load Load => new(Charger.Bus, PowerShare * DrawKw, 0) { Phases = Charger.Loaded(Car?.Phases ?? 3) };

    public double LimitKw => _grant is null ? Charger.StartKw : loop.Time.Seconds < _fallsAt ? _grant.LimitKw : _grant.ThenKw;

    // A car cannot charge on less than its charger's minimum.
    private double OfferedKw =>
        Car is null ? 0 : Math.Min(Car.AcceptsKw, IgnoresLimits ? Charger.MaxKw : LimitKw < Charger.MinKw ? 0 : LimitKw);

    /// <summary>Lets a car come, or with null go.</summary>
    public void Plug(VirtualCar? car)
    {
        Car = car;
        _grant = null;
        _unmetered.Clear();
        DrawKw = _meteredKw = 0;
        Follow();
        Report();
    }

    public void StartReporting() => loop.Time.After(loop.Between(0, ReportEverySeconds), () =>
    {
        Report();
        loop.Time.Every(ReportEverySeconds, () =>
        {
            Report();
            return true;
        });
    });

    public void Report(bool withReading = true)
    {
        double? meteredKw = withReading ? ReadMeter() : null;
        var report = new ConnectorReport(id, Plugged: Car is not null)
        {
            PowerKw = meteredKw * PowerShare,
            CurrentsA =
                meteredKw is { } kw && loop.Site.ByPhase ? Charger.TerminalAmps(kw, (int)Math.Round(PowerShare * Charger.Phases)) : [],
            AppliedGrant = _grant?.Id,
            Weight = Car?.Weight ?? 1,
        };
        int request = ++_request;
        owner.Send(Wording(report), grant => _ = request == _request && Apply(grant));
    }

    /// <summary>Returns whether it accepted the grant as a new one.</summary>
    public bool Apply(Grant grant)
    {
        if (Car is null || RefusesGrants || grant == _grant)
        {
            return false;
        }

        double validSeconds = (grant.ExpiresAt - owner.Clock.GetUtcNow()).TotalSeconds;
        _grant = grant;
        _fallsAt = loop.Time.Seconds + validSeconds;
        if (grant.ThenKw < grant.LimitKw)
        {
            loop.Time.At(_fallsAt, Follow);
        }

        Written?.Invoke(grant);
        Follow();
        return true;
    }

    /// <summary>Has the car follow a change in its limit, or in what it accepts.</summary>
    public void Follow()
    {
        loop.NoteChange(this);
        if (!_following && Car is { } car && DrawKw != OfferedKw)
        {
            _following = true;
            loop.Time.After(car.ReactionSeconds, Ramp);
        }
    }

    private void Ramp()
    {
        double stepKw = Charger.ToKw((Car?.RampAPerSecond ?? 0) * RampStepSeconds);
        DrawKw = Math.Clamp(OfferedKw, DrawKw - 2 * stepKw, DrawKw + stepKw);
        _unmetered.Enqueue((loop.Time.Seconds, DrawKw));
        loop.NoteChange(this);
        _following = DrawKw != OfferedKw;
        if (_following)
        {
            loop.Time.After(RampStepSeconds, Ramp);
        }
    }

    private double ReadMeter()
    {
        while (_unmetered.TryPeek(out (double Seconds, double Kw) draw) && draw.Seconds <= loop.Time.Seconds - MeterDelaySeconds)
        {
            _meteredKw = _unmetered.Dequeue().Kw;
        }

        return _meteredKw;
    }
}
