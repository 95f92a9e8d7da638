using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>One connector between its charger and control: it asks the charger what is in doubt, and reports what is not.</summary>
internal sealed class Connector
{
    /// <summary>How long a charger gets to send the statuses that it owes after a boot.</summary>
    private static readonly TimeSpan WaitForStatus = TimeSpan.FromSeconds(3);

    private readonly SessionContext _context;
    private readonly ConnectorId _id;
    private readonly EnergyCheck _energy = new();
    private readonly Question _statusQuestion = new();
    private Question _readingQuestion = new();
    private ConnectorReport? _reported;
    private MeterReading? _reading;
    private bool _mustReport;
    private bool _booted;
    private bool _wasInDoubt;
    private int _lastPlugAsked = 1;

    public Connector(SessionContext context, ConnectorId id, ChargerClock clock)
    {
        _context = context;
        _id = id;
        Evidence = new ConnectorEvidence(
            TimeSpan.FromSeconds(3 * Math.Max(10, context.Settings.MeterIntervalSeconds)), carExpected: AsControlKnowsIt?.Plugged == true);
        Profiles = new ConnectorProfiles(context, id.Number, Evidence, clock);
        Start = new StartWatch(context, id.Number, Evidence, Profiles);

        // A charger that only reconnects tells nothing unasked.
        _statusQuestion.Raise(context.Now);
        _readingQuestion.Raise(context.Now);
    }

    public int Number => _id.Number;

    public ConnectorEvidence Evidence { get; }

    public ConnectorProfiles Profiles { get; }

    public StartWatch Start { get; }

    private ConnectorSnapshot? AsControlKnowsIt => _context.Link.Snapshot is { } snapshot && _context.Now - snapshot.TakenAt < WaitForStatus
        ? snapshot.Connectors.FirstOrDefault(known => known.Id == _id)
        : null;

    public void Offer(Grant grant)
    {
        // Any other grant is for a car that has left.
        if (_reported is { Plugged: true })
        {
            Profiles.Offer(grant);
            _mustReport |= Profiles.AppliedGrant == grant.Id;
        }
    }

    public void AskForReading() => _readingQuestion.Raise(_context.Now);

    public void RecordBoot()
    {
        _booted = true;
        _wasInDoubt = false;
        _readingQuestion = new Question();
        _statusQuestion.Answer(DateTimeOffset.MaxValue);
        _statusQuestion.Raise(_context.Now + WaitForStatus);
        Evidence.RecordBoot(_context.Now);
        Profiles.RecordBoot();
    }

    public void RecordStatus(ChargerMessage.Status status)
    {
        _statusQuestion.Answer(DateTimeOffset.MaxValue);
        Evidence.RecordStatus(status, _context.Now);
    }

    public void RecordStop(bool byDriver)
    {
        Start.RecordStop(byDriver);
        Evidence.RecordStop(_context.Now);
    }

    /// <summary>Takes in a live reading. One with energy alone says nothing about the draw, and refreshes nothing.</summary>
    public void RecordReading(MeterReading reading, bool ofTransaction)
    {
        DateTimeOffset now = _context.Now;
        if ((reading.CurrentA is { } amps ? _context.Charger.ToKw(amps) : reading.PowerKw) is not { } drawKw)
        {
            _reading = reading.VoltageV is null ? _reading : reading;
            return;
        }

        _reading = reading;
        _readingQuestion.Answer(now);

        // A car that we have paused is idle too. Under an unknown limit, a reading that names no transaction speaks against one.
        Evidence.RecordDraw(drawKw, idleMeansGone: Profiles.LimitKw is null ? !ofTransaction : Profiles.HasLongOffered, now);
        Profiles.RecordLoadedPhases(reading.LoadedPhases, drawKw);
        if (reading.EnergyWh is { } energyWh && _energy.FindsMismatch(now, reading.PowerKw ?? drawKw, energyWh))
        {
            _context.Log.Warn($"has an energy register that does not fit its power on connector {Number}. See 'energy_scale'.");
        }
    }

    /// <summary>Draws the conclusions from what has come in, and from the time that has passed.</summary>
    public void Update()
    {
        DateTimeOffset now = _context.Now;
        if (Evidence.Status.Stated is null && _statusQuestion.WentUnanswered(now))
        {
            DoWithoutStatus();
        }

        Evidence.Weigh(now);
        Profiles.Update();
        Start.Update();
        bool inDoubt = Evidence.IsDisputed || Evidence.NeedsTransactionId;
        if ((inDoubt && !_wasInDoubt && _reading is null) || Profiles.ClaimReading())
        {
            _readingQuestion.Raise(now);
        }

        if (Evidence.IsDisputed && !_wasInDoubt)
        {
            _statusQuestion.Raise(now);
        }

        _wasInDoubt = inDoubt;
    }

    /// <summary>The forms of the trigger that is due, if one is. A second try begins with the second form.</summary>
    public List<OutgoingCall>? NextQuestion()
    {
        List<OutgoingCall> Forms(Trigger trigger, int plug, int tries)
        {
            List<OutgoingCall> forms = _context.Dialect.Triggers(trigger, Number, plug);
            return [.. forms.Skip(tries), .. forms.Take(tries)];
        }

        if (_statusQuestion.Ask(_context.Now) is { } statusTries)
        {
            return Forms(Trigger.Status, Evidence.Status.PlugInUse, statusTries);
        }

        if (_readingQuestion.Ask(_context.Now) is { } readingTries)
        {
            return Forms(Trigger.Reading, 0, readingTries);
        }

        // OCPP 2.0.1 gives a status for one plug at a time, and does not say how many there are.
        bool mayHaveMore = _context.Dialect.HasPlugs && !_booted && Evidence.Status.Knows(_lastPlugAsked);
        return mayHaveMore && !Evidence.Status.Knows(++_lastPlugAsked) ? Forms(Trigger.Status, _lastPlugAsked, 0)[..1] : null;
    }

    public void Report(bool evenIfUnchanged, string? chargerNotice)
    {
        // "No car" promises that the next one begins at the start level, so it waits until the profiles say so.
        bool controlled = !_context.ObserveOnly;
        ConnectorFault fault = controlled ? Profiles.Fault : ConnectorFault.None;
        bool plugged = Evidence.HasCar == true || (controlled && _reported is { Plugged: true } && Profiles.OutlastCar);
        bool knownEmpty = fault == ConnectorFault.Uncontrolled || (Evidence.HasCar == false && (!controlled || Profiles.AreAtRest));
        if (!plugged && !knownEmpty)
        {
            return;
        }

        if (!plugged)
        {
            Profiles.ForgetCar();
            fault = fault == ConnectorFault.Uncontrolled ? fault : ConnectorFault.None;
        }

        ConnectorReport state = new(_id, plugged)
        {
            Supervised = true,
            Fault = fault,
            AppliedGrant = Profiles.AppliedGrant,
            AwaitingStart = Start.AwaitingStart,
            Weight = _context.Tags.WeightOf(Evidence.Transaction?.IdTag),
            Transaction = Evidence.Transaction is { IsRecalled: false } transaction ? transaction.Id : null,
            Notice = StatusNotice ?? (controlled ? Profiles.Notice : null) ?? Start.Notice ?? chargerNotice,
        };
        if (evenIfUnchanged || _mustReport || _reading is not null || state != _reported)
        {
            _context.Link.Report(state with
            {
                PowerKw = _reading?.PowerKw,
                CurrentA = _reading?.CurrentA,
                CurrentsA = _reading?.CurrentsA ?? [],
                VoltageV = _reading?.VoltageV,
            });
            (_reported, _reading, _mustReport) = (state, null, false);
        }
    }

    private string? StatusNotice =>
        Evidence.Status.IsFlapping(_context.Now) ? "keeps changing its status, and counts as occupied. Have its plug and cable checked."
        : Evidence.Status.Outage is { } outage && !Evidence.IsDrawing ? $"is out of service ('{outage}'). Check or restart the charger."
        : null;

    /// <summary>Where it holds no grant, taking the connector for free releases no power, and is safe even if it is wrong.</summary>
    private void DoWithoutStatus()
    {
        if (_booted || AsControlKnowsIt?.CeilingKw <= _context.Charger.StartKw)
        {
            Evidence.Status.Record(new ChargerMessage.Status(Number, Occupancy.Empty, null), _context.Now);
        }
        else if (Evidence.HasCar is null)
        {
            _context.Log.Warn($"does not give the status of connector {Number}, which counts as offline until it does.");
            Profiles.StopSparingCar();
        }
    }
}
