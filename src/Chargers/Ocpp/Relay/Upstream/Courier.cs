using System.Globalization;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>
/// Delivers a charger's stored messages, in order. The next goes only once the journal knows of the last one's answer, so a crash
/// repeats at most one. A message that the billing system keeps refusing, while it answers others, is set aside and tried again later.
/// </summary>
internal sealed class Courier(RelayContext context, SessionLog log)
{
    private const int TriesIfInvalid = 3;
    private const int TriesIfFailing = 8;
    private const double LongestPauseSeconds = 30;
    private static readonly TimeSpan KeepRefusedReadings = TimeSpan.FromDays(1);

    private Attempts? _attempts;
    private bool _lastWasSetAside;

    /// <summary>What the journal last said is due.</summary>
    public DueMessage? Due { get; set; }

    /// <summary>What the journal has yet to hear.</summary>
    public Delivery? Unsaved { get; set; }

    public bool InFlight { get; private set; }

    /// <summary>Whether the message that is due has failed before.</summary>
    public bool IsRetrying => Current is { Failures: > 0 };

    public string? Problem => Current is { Failures: > 1 } failing ? $"it does not take a {Due!.Message.Action}: {failing.Cause}" : null;

    public bool IsReady => Due is not null && Unsaved is null && !(context.Now < Current?.NextAt);

    private Attempts? Current => _attempts?.MessageId == Due?.Message.Id ? _attempts : null;

    public void NoteSignOfLife() => _attempts?.OthersWork = true;

    /// <summary>A heartbeat, if one is needed to tell a message that fails from a billing system that does.</summary>
    public UpstreamCall? NextProbe()
    {
        if (Current is not { Failures: > 1, OthersWork: false, Probed: false } attempts)
        {
            return null;
        }

        attempts.Probed = true;
        return new UpstreamCall(Guid.NewGuid().ToString(), "Heartbeat", "{}", _ => { });
    }

    public UpstreamCall Next(Action<RelayedMessage, Frame.Result> onResult)
    {
        DueMessage due = Due!;
        RelayedMessage message = due.Message;
        Attempts attempts = _attempts = Current ?? new Attempts(message.Id);
        InFlight = true;
        return new UpstreamCall(due.CallId, message.Action, RelayedMessages.PayloadOf(due), answer =>
        {
            InFlight = false;
            bool needsId = message is { Protocol: JournalProtocols.Ocpp16, Kind: RelayedKind.Start };
            if (answer is not Frame.Result result || (needsId && RelayedMessages.IdIn(result.Payload) is null))
            {
                Fail(due, attempts, answer);
                return;
            }

            string? id = needsId ? RelayedMessages.IdIn(result.Payload)?.ToString(CultureInfo.InvariantCulture) : null;
            (Unsaved, _attempts, _lastWasSetAside) = (new Delivery.Answered(message, result.Payload.Json, id), null, false);
            onResult(message, result);
        });
    }

    private void Fail(DueMessage due, Attempts attempts, Frame? answer)
    {
        attempts.Cause = Payload.Printable(answer switch
        {
            null => "no answer came",
            Frame.Error error => $"{error.Code} {error.Description}".TrimEnd(' ', '.'),
            _ => "its answer has no transaction id",
        });

        // Only a call whose answer was lost keeps its id: a server may answer a known id with the error that it gave before.
        string callId = answer is null ? due.CallId : Guid.NewGuid().ToString();
        attempts.NextAt = context.Now.AddSeconds(Math.Min(Math.Pow(2, attempts.Failures++), LongestPauseSeconds));
        bool mayPass = answer is not Frame.Error { Code: not ("InternalError" or "GenericError") } && !_lastWasSetAside;
        bool hopeless = attempts.OthersWork && attempts.Failures >= (mayPass ? TriesIfFailing : TriesIfInvalid);
        (attempts.OthersWork, attempts.Probed) = (false, false);
        if (!hopeless && !due.WasSetAside)
        {
            Unsaved = answer is null ? null : new Delivery.Failed(due.Message, callId);
            return;
        }

        // The pause grows with the message's age, from a minute to an hour.
        TimeSpan age = context.Now - due.Message.ReceivedAt;
        bool givenUp = due is { WasSetAside: true, Message.Kind: RelayedKind.Reading } && answer is not null && age > KeepRefusedReadings;
        DateTimeOffset retryAt = context.Now.AddMinutes(Math.Clamp(age.TotalMinutes, 1, 60));
        (Unsaved, _attempts) = (new Delivery.Refused(due.Message, callId, attempts.Cause, givenUp ? null : retryAt), null);
        _lastWasSetAside |= hopeless;
        log.Warn($"has a {due.Message.Action} that the billing system does not take, and that is set aside: {attempts.Cause}.");
    }

    private sealed class Attempts(string messageId)
    {
        public string MessageId { get; } = messageId;

        public int Failures { get; set; }

        public string Cause { get; set; } = "";

        public DateTimeOffset NextAt { get; set; }

        /// <summary>Whether the billing system has given a result since the last failure.</summary>
        public bool OthersWork { get; set; }

        public bool Probed { get; set; }
    }
}
