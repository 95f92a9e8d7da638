using System.Globalization;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// The calls that can wait for limits: asking for messages, setting up the meter, clearing others' profiles. Any of them may fail.
/// Each is made only when its turn comes, and not at all if there is no longer a need.
/// </summary>
internal sealed class BackgroundCalls(SessionContext context)
{
    /// <summary>One measurand that a charger lacks gets the whole list rejected, and a long list makes some firmware crash.</summary>
    private static readonly string[][] MeasurandLists =
    [
        ["Current.Import", "Voltage", "Power.Active.Import", "Energy.Active.Import.Register"],
        ["Current.Import", "Power.Active.Import", "Energy.Active.Import.Register"],
        ["Current.Import", "Energy.Active.Import.Register"],
        ["Power.Active.Import", "Energy.Active.Import.Register"],
    ];

    private readonly Queue<Func<Exchange?>> _waiting = [];
    private readonly HashSet<string> _ignoredActions = [];
    private readonly HashSet<(Trigger, int?)> _requested = [];

    public bool IsEmpty => _waiting.Count == 0;

    public Exchange? Next()
    {
        while (_waiting.TryDequeue(out Func<Exchange?>? call))
        {
            // An action that goes unanswered holds up limits for a whole timeout, so it gets no second chance.
            if (call() is { } exchange && !_ignoredActions.Contains(exchange.Call.Action))
            {
                return exchange with { OnReply = reply => Finish(exchange, reply) };
            }
        }

        return null;
    }

    /// <summary>Asks for a message. Some chargers insist on a connector and others refuse one, so a refusal gets the other form.</summary>
    public void Request(Trigger trigger, int? connector = null, Func<bool>? needed = null)
    {
        if (!_requested.Add((trigger, connector)))
        {
            return;
        }

        _waiting.Enqueue(() =>
        {
            _requested.Remove((trigger, connector));
            return needed?.Invoke() == false ? null : new Exchange(context.Dialect.Request(trigger, connector), reply =>
            {
                if (!reply.IsAccepted && connector is not null)
                {
                    Request(trigger, null, needed);
                }
            });
        });
    }

    public void SetUpMeter(Capabilities charger)
    {
        AskForMeasurands(charger.Measurands, 0);
        int wanted = context.Settings.MeterIntervalSeconds;
        if (!(charger.MeterIntervalSeconds > 0 && charger.MeterIntervalSeconds <= wanted))
        {
            Change(ChargerSetting.MeterInterval, wanted.ToString(CultureInfo.InvariantCulture), () =>
                context.Log.Warn($"refuses to send meter values every {wanted} s. Set that on the charger."));
        }
    }

    /// <summary>Our own profiles are at level 0 and cap no whole charger, so they stay in force throughout.</summary>
    public void ClearOthersProfiles(Capabilities charger)
    {
        foreach (int? level in Enumerable.Range(1, charger.TopStackLevel).Select(level => (int?)level).Prepend(null))
        {
            _waiting.Enqueue(() => new Exchange(context.Dialect.ClearProfiles(level), _ => { }));
        }
    }

    private void Finish(Exchange exchange, Reply reply)
    {
        if (reply.Unanswered)
        {
            _ignoredActions.Add(exchange.Call.Action);
            context.Log.Warn($"does not answer {exchange.Call.Action}.");
        }

        exchange.OnReply(reply);
    }

    private void AskForMeasurands(IReadOnlyList<string> present, int choice)
    {
        if (choice == MeasurandLists.Length)
        {
            context.Log.Warn("refuses to report current or power. Unless it does so by itself, its limits are taken on trust.");
        }
        else if (MeasurandLists[choice].Except(present, StringComparer.OrdinalIgnoreCase).Any())
        {
            Change(ChargerSetting.Measurands, string.Join(',', MeasurandLists[choice]), () => AskForMeasurands(present, choice + 1));
        }
    }

    private void Change(ChargerSetting setting, string value, Action onRefusal) =>
        _waiting.Enqueue(() => new Exchange(context.Dialect.ChangeSetting(setting, value), reply =>
        {
            string? status = context.Dialect.StatusOfChange(reply.Payload);
            if (status == "RebootRequired")
            {
                context.Log.Warn("applies its new meter settings only after a reboot. Restart it when it is free.");
            }
            else if (status != "Accepted")
            {
                onRefusal();
            }
        }));
}
