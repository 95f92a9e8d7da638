using System.Globalization;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>The calls that follow a connection or a boot: reading settings, setting up the meter, clearing others' profiles.</summary>
internal sealed class SetUpCalls
{
    /// <summary>One measurand that a charger lacks gets the whole list rejected, and a long list makes some firmware crash.</summary>
    private static readonly string[][] MeasurandLists =
    [
        ["Current.Import", "Voltage", "Power.Active.Import", "Energy.Active.Import.Register"],
        ["Current.Import", "Power.Active.Import", "Energy.Active.Import.Register"],
        ["Current.Import", "Energy.Active.Import.Register"],
        ["Power.Active.Import", "Energy.Active.Import.Register"],
        ["Current.Import"],
        ["Power.Active.Import"],
    ];

    private static readonly ChargerSetting[] Wanted = [.. Enum.GetValues<ChargerSetting>().Except([ChargerSetting.ItemsPerMessage])];

    private readonly SessionContext _context;
    private readonly bool _booted;
    private readonly List<Exchange> _waiting = [];
    private bool _planned;

    public SetUpCalls(SessionContext context, bool booted)
    {
        _context = context;
        _booted = booted;
        if (context.Dialect.LimitsItemsPerMessage && !Charger.Has(ChargerSetting.ItemsPerMessage))
        {
            Read([ChargerSetting.ItemsPerMessage], Wanted);
        }
        else
        {
            ReadInParts(Wanted);
        }
    }

    private Capabilities Charger => _context.Memory.Capabilities;

    /// <summary>What control has the charger sample, or where it may not set that, what it uses of the charger's own choice.</summary>
    public static IReadOnlyList<string> MeasurandsNeeded(SessionContext context) => context.Settings.ConfigureMeter
        ? MeasurandLists[context.Memory.MeasurandList]
        : [.. MeasurandLists[0].Intersect(context.Memory.Capabilities.Measurands, StringComparer.OrdinalIgnoreCase)];

    /// <summary>A call that the charger is known to ignore keeps its place, in case the charger was only slow.</summary>
    public Exchange? Next()
    {
        Exchange? next = _waiting.Find(exchange => !_context.Memory.Ignores(exchange.Call, _context.Now));
        if (next is null && !_planned)
        {
            Plan();
            return Next();
        }

        _waiting.Remove(next!);
        return next;
    }

    private void ReadInParts(ChargerSetting[] settings)
    {
        int count = Math.Min(settings.Length, Charger.ItemsPerMessage);
        if (count > 0)
        {
            Read(settings[..count], settings[count..]);
        }
        else
        {
            Plan();
        }
    }

    private void Read(ChargerSetting[] settings, ChargerSetting[] rest) => Add(_context.Dialect.ReadSettings(settings), reply =>
    {
        foreach (ChargerSetting setting in settings)
        {
            Charger.Record(setting, _context.Dialect.ValueOf(setting, reply));
        }

        // A charger may refuse a long list without having stated its limit.
        bool tooMany = reply.IsEmpty && settings.Length > 1;
        Charger.Record(ChargerSetting.ItemsPerMessage, tooMany ? "1" : null);
        ReadInParts(tooMany ? [.. settings, .. rest] : rest);
    });

    private void Plan()
    {
        if (_planned)
        {
            return;
        }

        _planned = Charger.WereRead = true;
        if (_booted && _context.Settings.ClearProfiles && !_context.ObserveOnly)
        {
            // Our own profiles are at level 0 and cap no whole charger, so they stay in force throughout.
            foreach (int? level in Enumerable.Range(1, Charger.TopStackLevel).Select(level => (int?)level).Prepend(null))
            {
                Add(_context.Dialect.ClearProfiles(level), _ => { });
            }
        }

        if (_context.Settings.ConfigureMeter)
        {
            SetUpMeter();
        }
    }

    private void SetUpMeter()
    {
        AskForMeasurands(_context.Memory.MeasurandList);
        int wanted = _context.Settings.MeterIntervalSeconds;
        if (!(Charger.MeterIntervalSeconds > 0 && Charger.MeterIntervalSeconds <= wanted))
        {
            Change(ChargerSetting.MeterInterval, wanted.ToString(CultureInfo.InvariantCulture), () =>
                _context.Log.Warn($"refuses to send meter values every {wanted} s. Set that on the charger."));
        }
    }

    private void AskForMeasurands(int choice)
    {
        _context.Memory.MeasurandList = choice % MeasurandLists.Length;
        if (choice == MeasurandLists.Length)
        {
            _context.Log.Warn("refuses to report current or power. Unless it does so by itself, its limits are taken on trust.");
        }
        else if (MeasurandLists[choice].Except(Charger.Measurands, StringComparer.OrdinalIgnoreCase).Any())
        {
            // A billing system keeps what it has the charger sample, which is the energy unless it has said otherwise.
            IEnumerable<string> theirs = !_context.Settings.IsRelayed ? [] : Charger.Measurands.DefaultIfEmpty(MeasurandLists[0][^1]);
            string list = string.Join(',', MeasurandLists[choice].Union(theirs, StringComparer.OrdinalIgnoreCase));
            Change(ChargerSetting.Measurands, list, () => AskForMeasurands(choice + 1));
        }
    }

    private void Change(ChargerSetting setting, string value, Action onRefusal) =>
        Add(_context.Dialect.ChangeSetting(setting, value), reply =>
        {
            string? status = _context.Dialect.StatusOfChange(reply);
            if (status == "RebootRequired")
            {
                _context.Log.Warn("applies its new meter settings only after a reboot. Restart it when it is free.");
            }
            else if (status != "Accepted")
            {
                onRefusal();
            }
        });

    /// <summary>The answer counts whenever it comes.</summary>
    private void Add(OutgoingCall call, Action<Payload> onAnswer)
    {
        _waiting.Add(new Exchange(call, OnReply) { OnLateReply = OnReply });

        void OnReply(Reply reply)
        {
            if (!reply.Unanswered)
            {
                onAnswer(reply.Payload);
            }
        }
    }
}
