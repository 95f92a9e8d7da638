using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>
/// A charger's boot, until the billing system has accepted it. If the service has had to accept it in its place, the charger will not
/// send it again, so the relay does, as a charger would.
/// </summary>
internal sealed class PendingBoot(RelayContext context)
{
    private const int MostErrors = 8;
    private const int ShortestPauseSeconds = 5;
    private const int UsualPauseSeconds = 60;

    private string _callId = "";
    private DateTimeOffset _nextAt;
    private string? _status;
    private int _errors;

    public RelayedMessage? Message { get; private set; }

    /// <summary>Whether the journal has yet to hear of <see cref="Message"/>.</summary>
    public bool IsUnsaved { get; set; }

    /// <summary>OCPP allows no transaction messages until then.</summary>
    public bool IsAwaitingAcceptance => _status is not null;

    public string? Problem => _status is null ? null : $"it answers the charger's boot with {_status}";

    public void Replace(RelayedMessage? boot, bool unsaved)
    {
        if (boot?.Id != Message?.Id)
        {
            (Message, _callId, _nextAt, _status, _errors) = (boot, boot?.Id ?? "", default, null, 0);
        }

        IsUnsaved = unsaved;
    }

    /// <param name="protocol">That of the connection.</param>
    /// <param name="onAnswer">Returns whether the charger hears the answer.</param>
    public UpstreamCall? Next(string protocol, Func<RelayedMessage, Frame, bool> onAnswer)
    {
        if (Message is not { } boot || boot.Protocol != protocol || context.Now < _nextAt)
        {
            return null;
        }

        return new UpstreamCall(_callId, boot.Action, boot.Payload, answer =>
        {
            if (answer is not null && boot.Id == Message?.Id)
            {
                RecordVerdict(answer, chargerHears: onAnswer(boot, answer));
            }
        });
    }

    private void RecordVerdict(Frame answer, bool chargerHears)
    {
        _callId = Guid.NewGuid().ToString();
        if (answer is Frame.Result { Payload: var verdict } && verdict.Text("status") is ("Pending" or "Rejected") and var status)
        {
            // A charger that has heard this boots again by itself, and gets the time to.
            int seconds = verdict.Integer("interval") is > 0 and var asked ? Math.Min(asked, 86_400) : UsualPauseSeconds;
            _nextAt = context.Now.AddSeconds(Math.Max(seconds, ShortestPauseSeconds) + (chargerHears ? UsualPauseSeconds : 0));
            _status = status;
        }
        else if (answer is Frame.Error && ++_errors < MostErrors)
        {
            _nextAt = context.Now.AddSeconds(1 << _errors);
        }
        else
        {
            Replace(null, unsaved: true);
        }
    }
}
