using EvAgents.Chargers.Ocpp.Dialects;

namespace EvAgents.Chargers.Ocpp.Evidence;

/// <summary>
/// Decides whether a car is at a connector. Status, transaction and meter come in any order, and each can be wrong. So a status that
/// denies a car which the others show only opens a dispute. The car stays until a second witness agrees that it is gone: a stop,
/// a meter that is idle although current is offered, a charger that disowns the transaction, or a long silence.
/// </summary>
/// <param name="longSilence">For how long no running transaction goes without a meter value.</param>
/// <param name="carExpected">Whether control last knew of a car here.</param>
internal sealed class ConnectorEvidence(TimeSpan longSilence, bool carExpected)
{
    /// <summary>More than a charger's own electronics draw, and less than any car.</summary>
    public const double DrawingKw = 0.5;

    /// <summary>How long the first witness on a new connection waits for a second.</summary>
    private static readonly TimeSpan WaitForOthers = TimeSpan.FromSeconds(3);

    /// <summary>A transaction's last reading may follow its stop.</summary>
    private static readonly TimeSpan LateReading = TimeSpan.FromSeconds(5);

    private RunningTransaction? _mentioned;
    private bool _expected = carExpected;
    private DateTimeOffset? _decideAt;
    private DateTimeOffset? _deniedAt;
    private DateTimeOffset? _seenSinceDenial;
    private DateTimeOffset? _stoppedAt;
    private bool _finished;
    private bool _wasFlapping;
    private bool _everSuggested = carExpected;

    public ConnectorStatus Status { get; } = new();

    public RunningTransaction? Transaction { get; private set; }

    /// <summary>The verdict of the last <see cref="Weigh"/>; null until there is one.</summary>
    public bool? HasCar { get; private set; }

    /// <summary>The last reading of the present car's draw.</summary>
    public (double Kw, DateTimeOffset At)? Draw { get; private set; }

    public bool IsDrawing => Draw?.Kw > DrawingKw;

    /// <summary>Whether a transaction profile may be in force, from this connection or an earlier one. It masks the default.</summary>
    public bool MayHoldProfile { get; set; } = true;

    /// <summary>Whether a cable whose transaction is over counts as a car again, because it may be about to start another.</summary>
    public bool MayRestart { get; set; }

    /// <summary>Whether a transaction has ended since the cable went in.</summary>
    public bool HasStopped { get; private set; }

    public bool IsDisputed => _deniedAt is not null && SuggestsCar;

    /// <summary>Whether anything but the status speaks for a car.</summary>
    public bool SuggestsCar => Transaction is not null || IsDrawing || _expected;

    public bool NeedsTransactionId => HasCar == true && (Transaction is null ? MayHoldProfile : Transaction.IsRecalled);

    /// <summary>What the charger says that the car is doing.</summary>
    public Occupancy? Activity => Transaction?.State ?? Status.Stated;

    /// <summary>Whether more has happened than a cable going in.</summary>
    public bool HasStarted => IsDrawing || (Transaction is { } transaction
        ? transaction.State != Occupancy.Preparing
        : !_finished && (Activity == Occupancy.Charging || (Activity > Occupancy.Occupied && MayHoldProfile)));

    public void RecordStatus(ChargerMessage.Status status, DateTimeOffset now)
    {
        Occupancy? before = Status.Stated;
        bool firstOfPlug = !Status.Knows(status.Plug);
        Status.Record(status, now);
        Occupancy? stated = Status.Stated;
        if (stated == Occupancy.Empty)
        {
            MayRestart = HasStopped = false;
        }

        // A status that only repeats itself after a stop is still about the car that has finished.
        _finished &= !(stated == Occupancy.Preparing
            || (stated != before && stated > Occupancy.Preparing && (before is null or Occupancy.Empty || stated == Occupancy.Charging)));
        if (Status.Believed(now) >= Occupancy.Preparing && !_finished)
        {
            _deniedAt = null;
            _expected = false;
            MayHoldProfile |= firstOfPlug && status.Occupancy >= Occupancy.Occupied && before is not null;
            MayHoldProfile &= stated != Occupancy.Preparing || SuggestsCar;
        }
        else if (status.Occupancy is not null && !(status.Time < Transaction?.StampedStart))
        {
            Deny(now);
        }
    }

    /// <param name="drawKw">From a live reading.</param>
    /// <param name="idleMeansGone">Whether a car that was there would have to be drawing.</param>
    /// <param name="now">When it came.</param>
    public void RecordDraw(double drawKw, bool idleMeansGone, DateTimeOffset now)
    {
        if (Transaction is null && now - _stoppedAt < LateReading)
        {
            return;
        }

        bool disputed = IsDisputed;
        Draw = (drawKw, now);
        _decideAt = now;
        if (IsDrawing)
        {
            _seenSinceDenial = now;
            MayHoldProfile |= HasCar == false;
        }
        else if (disputed && idleMeansGone)
        {
            ForgetCar();
        }
    }

    /// <summary>Takes in a transaction that has started, or is the present one. Only live news outweighs an earlier status.</summary>
    public void RecordTransaction(RunningTransaction transaction, bool live, DateTimeOffset now)
    {
        if (transaction.Id != Transaction?.Id)
        {
            ForgetCar();
            MayHoldProfile = !transaction.StartedHere;
            _finished = MayRestart = false;
            _deniedAt = live || Status.Believed(now) >= Occupancy.Preparing ? null : _deniedAt;
        }

        Transaction = transaction;
        _seenSinceDenial = live ? now : _seenSinceDenial;
    }

    /// <summary>Takes in an id whose start we have not seen. Idle chargers repeat old ones, so it needs a second witness.</summary>
    public void RecordMention(RunningTransaction transaction) => _mentioned = Transaction is { StartedHere: true } ? null : transaction;

    /// <summary>A car has started whose transaction has no id yet, and therefore no profile.</summary>
    public void RecordUnnamedStart(int connector, DateTimeOffset now)
    {
        ForgetCar();
        MayHoldProfile = false;
        RecordStatus(new ChargerMessage.Status(connector, Occupancy.Preparing, null) { Plug = Status.PlugInUse }, now);
    }

    /// <summary>The car may stay plugged in, but its profile has ended with its transaction.</summary>
    public void RecordStop(DateTimeOffset now)
    {
        ForgetCar();
        Status.ForgetChanges();
        Deny(now);
        MayHoldProfile = false;
        _finished = true;
        HasStopped = Status.Stated != Occupancy.Empty;
        _stoppedAt = _decideAt = now;
    }

    /// <summary>The charger has refused a profile for the transaction. Returns whether that shows it to be over.</summary>
    public bool RecordDisowned()
    {
        bool over = !IsDrawing && (IsDisputed || (Status.Stated == Occupancy.Preparing && Transaction is { StartedHere: false }));
        if (over)
        {
            ForgetCar();
        }

        return over;
    }

    /// <summary>Some chargers resume a transaction after a boot, and others do not.</summary>
    public void RecordBoot(DateTimeOffset now)
    {
        Transaction = Transaction is null ? null : Transaction with { IsRecalled = true, StartedHere = false };
        Draw = null;
        _expected = false;
        _everSuggested = Transaction is not null;
        _decideAt = Transaction is null ? now : _decideAt;
    }

    /// <summary>Brings <see cref="HasCar"/> up to date.</summary>
    public void Weigh(DateTimeOffset now)
    {
        Occupancy? status = Status.Believed(now);
        bool showsCar = status >= Occupancy.Preparing && !_finished;
        if (_wasFlapping && status < Occupancy.Preparing)
        {
            Deny(now);
        }

        _wasFlapping = Status.IsFlapping(now);
        if (_mentioned is { } mentioned
            && (IsDrawing || mentioned.State > Occupancy.Occupied || (showsCar && Status.Stated > Occupancy.Preparing)))
        {
            Transaction = mentioned;
            MayHoldProfile = true;
        }

        // It may have named the transaction before its first status.
        _mentioned = status is null && Transaction != _mentioned ? _mentioned : null;
        if (IsDisputed && now - (_seenSinceDenial ?? _deniedAt) >= longSilence)
        {
            ForgetCar();
            _decideAt = now;
        }

        bool mayDecide = now >= (_decideAt ??= now + WaitForOthers);
        HasCar = IsDisputed ? (_seenSinceDenial is null ? HasCar : true)
            : showsCar || IsDrawing || Transaction is { IsRecalled: false } || (MayRestart && status >= Occupancy.Finishing) ? true
            : !mayDecide && HasCar is null ? null
            : Transaction is not null ? true
            : status is null && !_finished ? HasCar
            : false;

        // A transaction that was only inferred to be over may have left its profile. One that nothing ever showed has not.
        _everSuggested |= SuggestsCar;
        MayHoldProfile &= HasCar != false || _everSuggested;
    }

    private void Deny(DateTimeOffset now)
    {
        if (_deniedAt is null)
        {
            _deniedAt = now;
            _seenSinceDenial = null;
        }
    }

    private void ForgetCar()
    {
        _everSuggested |= SuggestsCar;
        Transaction = _mentioned = null;
        Draw = null;
        _expected = false;
    }
}
