using System.Collections.Concurrent;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>
/// Stands in for one charger at its billing system, as a state machine with no thread and no timer. It outlasts the charger's connections,
/// since a backlog does. Any thread may leave it work. When it asks to be woken, and about once a second, call <see cref="AdvanceAsync"/>.
/// </summary>
internal sealed class ChargerRelay : IDisposable
{
    private readonly ConcurrentQueue<Func<Task>> _mail = [];
    private readonly List<(ForwardedCall Forwarded, RelayPort Port, DateTimeOffset Deadline)> _waiting = [];
    private readonly LiveCalls _live = new();
    private readonly UpstreamChannel _channel;
    private readonly OpenCommands _commands;
    private readonly Courier _courier;
    private readonly PendingBoot _boot;
    private readonly LinkLedger _ledger;
    private readonly Action _wake;
    private UpstreamSettings _settings;
    private RelayPort? _charger;
    private bool _tagsChanged;

    public ChargerRelay(
        string chargerId, UpstreamSettings settings, RelayContext context, Func<Dialect, IUpstreamSocket?> dial, Action wake)
    {
        (Context, _settings, _wake, View) = (context, settings, wake, new RelayLink(chargerId));
        _channel = new UpstreamChannel(context, dial);
        _commands = new OpenCommands(context, _channel);
        _courier = new Courier(context, new SessionLog(context.Log, chargerId));
        _boot = new PendingBoot(context);
        _ledger = new LinkLedger(chargerId, context, _courier, _boot);
        _channel.Answered += _courier.NoteSignOfLife;
        _channel.Closed += _commands.RecordDisconnect;
        _channel.Closed += _live.RecordDisconnect;
    }

    public RelayContext Context { get; }

    /// <summary>The link as of the last advance. Any thread may read it.</summary>
    public RelayLink View { get; private set; }

    /// <summary>Whether a stop now would have a stored message repeated.</summary>
    public bool IsDelivering => _courier.InFlight;

    /// <summary>Once set, no further call is made.</summary>
    public bool IsStopping { get; set; }

    private bool IsSlow => _channel.Waited >= _settings.Wait;

    /// <summary>The version in which a connection is needed; null if none is. A backlog may be from before a firmware update.</summary>
    private Dialect? Wanted =>
        _settings.Url is null ? null
        : _courier.InFlight ? _channel.Dialect
        : !_ledger.Holds ? null
        : _courier.Due is { } due ? Dialect.Choose([due.Message.Protocol])
        : _charger?.Dialect ?? (_channel.IsOpen && !_channel.IsFree ? _channel.Dialect : _channel.IsOpen ? _live.Dialect : null);

    private (LinkStatus Status, string? Problem) Condition =>
        Wanted is null ? (LinkStatus.Idle, null)
        : !_channel.IsOpen ? (_channel.Problem is null ? LinkStatus.Connecting : LinkStatus.Down, _channel.Problem)
        : (_boot.Problem ?? _courier.Problem ?? (IsSlow ? "it is slow to answer" : null)) is { } problem ? (LinkStatus.Stalled, problem)
        : (LinkStatus.Up, null);

    public RelayPort Attach(Dialect dialect, Action wakeSession)
    {
        RelayPort port = new(this, dialect, wakeSession);
        Post(() => (_charger, _ledger.Claims) = (port, true));
        return port;
    }

    public void Detach(RelayPort port) => Post(() =>
    {
        if (_charger == port)
        {
            (_charger, _ledger.Claims) = (null, false);
            _commands.RecordDetach();
        }
    });

    public void Forward(RelayPort port, ForwardedCall forwarded)
    {
        _mail.Enqueue(() => ForwardAsync(port, forwarded));
        _wake();
    }

    public void Answer(Command command, string frame) => Post(() => _commands.Answer(command, frame));

    public void Compare(RelayLink seen, bool holderLives) => Post(() => _ledger.Compare(seen, holderLives));

    public void Reconfigure(UpstreamSettings settings) => Post(() =>
    {
        if (settings.Access != _settings.Access)
        {
            _channel.StartAfresh();
        }

        _settings = settings;
    });

    /// <summary>Does what has become due. It waits for the journal and for nothing else.</summary>
    public async Task AdvanceAsync()
    {
        _channel.Receive().ForEach(call => _commands.Open(call, _ledger.Holds ? _charger : null));
        if (_tagsChanged)
        {
            _tagsChanged = false;
            await Context.Tags.SyncAsync();
        }

        for (int count = _mail.Count; count > 0 && _mail.TryDequeue(out Func<Task>? work); count--)
        {
            await work();
        }

        if (_ledger.IsBehind(Condition))
        {
            await _ledger.StepAsync(Condition, arrival: null, _settings.Backlog);
        }

        if (!_ledger.Holds)
        {
            _live.Clear();
        }

        _channel.Keep(Wanted);
        _commands.Expire();
        _waiting.RemoveAll(one => TryFinish(one.Forwarded, one.Port, one.Deadline));
        if (_channel.IsFree && _ledger.Holds && !IsStopping && NextCall() is { } next)
        {
            _channel.Start(next);
        }

        (LinkStatus status, string? problem) = Condition;
        View = _ledger.Link with { Holder = _ledger.Holds ? Context.Member : _ledger.Link.Holder, Status = status, Problem = problem };
    }

    public void Dispose() => _channel.Dispose();

    private void Post(Action work)
    {
        _mail.Enqueue(() =>
        {
            work();
            return Task.CompletedTask;
        });
        _wake();
    }

    private async Task ForwardAsync(RelayPort port, ForwardedCall forwarded)
    {
        // The charger's word settles where it is, whatever another member has claimed.
        _ledger.Claims |= !_ledger.Holds;
        DateTimeOffset deadline = Context.Now + _settings.Wait;
        if (forwarded.Message is null)
        {
            bool isHeldUp = _channel.Problem is not null || IsSlow || _courier.IsRetrying;
            _live.Add(forwarded, port.Dialect, _ledger.LastPosition, isHeldUp);
        }
        else if (forwarded.Message.Kind == RelayedKind.Boot)
        {
            _boot.Replace(forwarded.Message, unsaved: true);
        }
        else
        {
            RelayState state = await _ledger.StepAsync(Condition, forwarded.Message, _settings.Backlog);
            forwarded.IsRefused = state.Intake == Intake.Refused;
            forwarded.Answer = state.EarlierAnswer is { } json ? new Frame.Result("", Payload.Parse(json)) : null;
            deadline = !forwarded.WantsAnswer || forwarded.IsRefused || _ledger.Link.Backlog == 0 ? default : deadline;
        }

        if (forwarded.Then is not null)
        {
            _waiting.Add((forwarded, port, deadline));
        }
    }

    /// <summary>A charger waits only while an answer is likely. It never hears an id that a crash could make us forget.</summary>
    private bool TryFinish(ForwardedCall forwarded, RelayPort port, DateTimeOffset deadline)
    {
        bool isStored = forwarded.Message is { Kind: not RelayedKind.Boot };
        forwarded.Answer = isStored && _courier.Unsaved?.Message.Id == forwarded.Message!.Id ? null : forwarded.Answer;
        bool isLikely = Context.Now < deadline && _channel.Dialect == port.Dialect && _channel.Problem is null && !IsSlow && !IsStopping
            && !(isStored && (!_ledger.Works || _courier.IsRetrying || _boot.IsAwaitingAcceptance));
        if (forwarded.Answer is null && isLikely)
        {
            return false;
        }

        _live.Withdraw(forwarded, _channel.IsOpen);
        port.Deliver(forwarded);
        return true;
    }

    /// <summary>The boot, then what a driver waits on, then all else in the order in which the charger said it.</summary>
    private UpstreamCall? NextCall()
    {
        bool liveFits = _live.Dialect == _channel.Dialect;
        bool storedIsReady = _courier.IsReady && !_boot.IsAwaitingAcceptance;
        return _boot.Next(_channel.Dialect!.Name, (boot, answer) => Hand(forwarded => forwarded.Message?.Id == boot.Id, answer))
            ?? (liveFits ? _live.NextQuestion(RecordAnswer) : null)
            ?? _courier.NextProbe()
            ?? (liveFits ? _live.NextNotification(before: storedIsReady ? _courier.Due!.Message.Position : long.MaxValue) : null)
            ?? (storedIsReady ? _courier.Next(RecordResult) : null);
    }

    private void RecordAnswer(ForwardedCall question, Frame? answer)
    {
        LearnTag(question.Call.Payload, answer);
        Hand(forwarded => forwarded == question, answer);
    }

    private void RecordResult(RelayedMessage message, Frame.Result result)
    {
        // Many billing systems accept whatever tag ends a session.
        if (message.Kind is RelayedKind.Start or RelayedKind.Event)
        {
            LearnTag(Payload.Parse(message.Payload), result);
        }

        Hand(forwarded => forwarded.Message?.Id == message.Id, result);
    }

    /// <summary>Returns whether a charger still waits for the answer.</summary>
    private bool Hand(Func<ForwardedCall, bool> isFor, Frame? answer)
    {
        List<ForwardedCall> answered = [.. _waiting.Select(one => one.Forwarded).Where(isFor)];
        answered.ForEach(forwarded => forwarded.Answer = answer);
        return answered.Count > 0;
    }

    private void LearnTag(Payload call, Frame? answer) =>
        _tagsChanged |= answer is Frame.Result result && RelayedMessages.TagIn(call) is { } tag
            && Context.Tags.Record(_settings, tag, UpstreamReplies.TagInfo(result.Payload, _channel.Dialect!), Context.Now);
}
