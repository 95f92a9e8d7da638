using System.Globalization;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>
/// Answers the calls of a charger that has a billing system. Control hears of each at once, unless the billing system is to decide on it.
/// The answer follows when the relay gives the call back, and the session is free meanwhile.
/// </summary>
internal sealed class RelayedCalls(
    SessionContext context, ChargePoint chargePoint, CallHandler handler, RelayPort port, Action<Answered> answer)
{
    /// <summary>A tag that has just been accepted may start whatever the policy, since the driver has been told so.</summary>
    public static readonly TimeSpan TimeToStart = TimeSpan.FromMinutes(5);

    private int _openBoots;

    /// <summary>When a charger whose boot was not accepted is due to speak again.</summary>
    public DateTimeOffset QuietUntil { get; private set; }

    /// <summary>A charger takes no calls before its boot is answered, nor after it is rejected.</summary>
    public bool TakesCalls => _openBoots == 0 && !IsRejected;

    private bool IsRejected { get; set; }

    public async Task ReceiveAsync(Frame.Call call)
    {
        ChargerMessage? message = handler.TryRead(call);

        // One that carries on in spite of its verdict must be controlled.
        IsRejected = false;
        switch (message)
        {
            case ChargerMessage.Boot:
                _openBoots++;
                RelayedMessage boot = RelayedMessages.Of(context, call, message);
                Ask(call, boot, async done => answer(await handler.AnswerAsync(call, message, OnBoot(done))));
                break;
            case ChargerMessage.Authorize authorize:
                Ask(call, null, async done => answer(await handler.AnswerAsync(call, message, await OnTagAsync(authorize.IdTag, done))));
                break;
            case ChargerMessage.Transaction news when NeedsVerdict(call, news):
                Ask(call, RelayedMessages.Of(context, call, news), done => StartAsync(news, done));
                break;
            case ChargerMessage.Transaction or ChargerMessage.Meter:
                await StoreAsync(call, message);
                break;
            case null or ChargerMessage.Notification { Reply.Count: > 0 } when call.Action != "NotifyEVChargingSchedule":
                Ask(call, null, async done => answer(done.Answer is { } frame ? Passed(call, frame) : await DoWithoutAsync(call, message)));
                break;
            default:
                answer(await handler.AnswerAsync(call, message));
                port.Send(new ForwardedCall(CommandGuard.WithoutPasswords(call), then: null) { Topic = TopicOf(call, message) });
                break;
        }
    }

    private static Answered Passed(Frame.Call call, Frame frame) => new(FrameWriter.Answer(call.Id, frame), null);

    private static string? TopicOf(Frame.Call call, ChargerMessage? message) => message switch
    {
        ChargerMessage.Heartbeat => call.Action,
        ChargerMessage.Statuses { Each: [var only] } when call.Action == "StatusNotification" => $"{only.Connector}/{only.Plug}",
        _ => null,
    };

    private void Ask(Frame.Call call, RelayedMessage? stored, Func<ForwardedCall, Task> then) =>
        port.Send(new ForwardedCall(call, then) { Message = stored, WantsAnswer = true });

    /// <summary>Some chargers name the tag in every event. A policy for new drivers must not stop a car that is charging.</summary>
    private bool NeedsVerdict(Frame.Call call, ChargerMessage.Transaction news) => news.IdTag is not null && news.Stage switch
    {
        TransactionStage.Started => true,
        TransactionStage.Running => call.Payload.Text("triggerReason") is "Authorized" or "RemoteStart"
            || chargePoint.Connectors.Any(one =>
                one.Evidence.Transaction is { IdTag: null, StartedHere: true } known && known.Id == news.Id),
        _ => false,
    };

    /// <summary>The clock is ours, since limits rest on it, and so is the longest silence that control can bear.</summary>
    private Ruling OnBoot(ForwardedCall done)
    {
        _openBoots--;
        int? interval = done.Result.Integer("interval");
        JsonObject reply = done.Result.Only(["statusInfo"]);
        if (done.Result.Text("status") is ("Pending" or "Rejected") and var status)
        {
            IsRejected = status == "Rejected";
            QuietUntil = context.Now.AddSeconds(Math.Clamp(interval ?? 0, 0, 86_400));
            (reply["status"], reply["interval"]) = (status, interval ?? 0);
            context.Log.Warn($"has a boot that the billing system answers with {status}.");
        }
        else if (interval > 0 && interval < context.Settings.HeartbeatSeconds)
        {
            reply["interval"] = interval;
        }

        return new Ruling { Reply = reply };
    }

    private async Task<Ruling> OnTagAsync(string tag, ForwardedCall done)
    {
        string infoName = context.Dialect.TagInfoName;
        JsonObject theirs = UpstreamReplies.SoundPart(done.Result, context.Dialect);
        if (theirs.ContainsKey(infoName))
        {
            return new Ruling { Allowed = done.Result[infoName].Text("status") == "Accepted", Reply = theirs };
        }

        OcppSettings settings = context.Tags.IsRelayed ? context.Tags : context.Settings;
        await port.Context.Tags.SyncAsync();
        KnownTag? known = port.Context.Tags.Find(settings.Upstream, tag);
        bool wasJustAccepted = done.Message is not null && known is { IsAccepted: true } && context.Now - known.At < TimeToStart;
        known = known?.HasExpired(context.Now) == true ? null : known;
        bool allowed = wasJustAccepted || settings.Upstream.OfflineTags switch
        {
            OfflineTags.Known => known?.IsAccepted ?? settings.Lists(tag),
            OfflineTags.All => known?.IsAccepted ?? true,
            _ => false,
        };
        JsonObject? reply = allowed && known is not null ? new() { [infoName] = known.Info.Only(context.Dialect.TagInfoFields) } : null;
        return new Ruling { Allowed = allowed, Reply = reply };
    }

    private async Task StartAsync(ChargerMessage.Transaction news, ForwardedCall done)
    {
        if (done.IsRefused && news.Id is null)
        {
            chargePoint.Find(news.Connector ?? 0)?.Evidence.RecordUnnamedStart(news.Connector ?? 0, context.Now);
            answer(NoRoom(done.Call));
            return;
        }

        // Many billing systems give 0 or -1 to every start that they refuse.
        string[] issued = RelayedMessages.IdIn(done.Result) is > 0 and var id ? [id.ToString(CultureInfo.InvariantCulture)] : [];
        Ruling ruling = await OnTagAsync(news.IdTag!, done) with { ProposedIds = [.. issued, done.Message!.TransactionId!] };
        Answered own = await handler.AnswerAsync(done.Call, news, ruling);
        answer(done.IsRefused ? NoRoom(done.Call) : own);
    }

    private async Task StoreAsync(Frame.Call call, ChargerMessage message)
    {
        bool ends = message is ChargerMessage.Transaction { Stage: TransactionStage.Ended };
        Answered own = await handler.AnswerAsync(call, message, new Ruling { Allowed = ends ? true : null });
        if (own.Message is null)
        {
            answer(own);
            return;
        }

        // The stop of a start whose answer never reached the charger has no id. Any other id is the billing system's to judge.
        message = message is ChargerMessage.Transaction { Id: "0" or "-1" } ? own.Message : message;
        port.Send(new ForwardedCall(call, Finish)
        {
            Message = RelayedMessages.Of(context, call, message),

            // The answer to an end may hold the session's cost, or news of its tag.
            WantsAnswer = ends && (context.Dialect != Dialect.Ocpp16 || RelayedMessages.TagIn(call.Payload) is not null),
        });

        Task Finish(ForwardedCall done)
        {
            JsonObject theirs = UpstreamReplies.SoundPart(done.Result, context.Dialect);
            answer(done.IsRefused ? NoRoom(call) : theirs.Count > 0 ? own with { Frame = FrameWriter.Result(call.Id, theirs) } : own);
            return Task.CompletedTask;
        }
    }

    private async Task<Answered> DoWithoutAsync(Frame.Call call, ChargerMessage? message) => message is null
        ? new Answered(context.Dialect.Error(call.Id, RpcFault.Internal, "The back end cannot be asked just now."), null)
        : await handler.AnswerAsync(
            call, message, call.Action == "DataTransfer" ? new() { Reply = new() { ["status"] = "Rejected" } } : null);

    private Answered NoRoom(Frame.Call call) =>
        new(context.Dialect.Error(call.Id, RpcFault.Internal, "The store for the billing system is full. Send this again."), null);
}
