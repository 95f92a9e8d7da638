using System.Globalization;
using System.Text.RegularExpressions;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>
/// Judges a change of a charger's setting, named by its OCPP 1.6 key or as <c>Component.Variable</c>.
/// OCPP 1.6 has no key for the back end's address, and each maker has its own, so those are known by the words in them.
/// </summary>
internal sealed partial class SettingGuard(SessionContext context)
{
    public static bool IsSecret(string name) => Secrets().IsMatch(Letters(name));

    public static bool HoldsAddress(string value) => WebSocketUrl().IsMatch(value);

    /// <summary>Whether no value at all may be set.</summary>
    public bool Protects(string name) =>
        IsSecret(name) || Connection().IsMatch(Letters(name)) || (!context.ObserveOnly && Limits().IsMatch(Letters(name)));

    /// <summary>The value that the charger may be given; null if the change is refused.</summary>
    public string? Allow(string name, string value) => Letters(name) switch
    {
        "METERVALUESAMPLEINTERVAL" or "SAMPLEDDATACTRLRTXUPDATEDINTERVAL" =>
            AtMost(value, Math.Max(context.Settings.MeterIntervalSeconds, context.Settings.ConfigureMeter ? 0 : StatedInterval)),
        "HEARTBEATINTERVAL" or "OCPPCOMMCTRLRHEARTBEATINTERVAL" => AtMost(value, context.Settings.HeartbeatSeconds),

        // It delays the status that tells of a new car.
        "MINIMUMSTATUSDURATION" => value == "0" ? value : AtMost(value, mostSeconds: 5),
        "METERVALUESSAMPLEDDATA" or "SAMPLEDDATACTRLRTXUPDATEDMEASURANDS" => WithOurMeasurands(value),
        "SAMPLEDDATACTRLRENABLED" or "SMARTCHARGINGCTRLRENABLED" => value.Equals("true", StringComparison.OrdinalIgnoreCase) ? value : null,
        _ => Protects(name) || HoldsAddress(value) ? null : value,
    };

    private int StatedInterval => context.Memory.Capabilities.MeterIntervalSeconds ?? 0;

    private static string Letters(string name) => string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToUpperInvariant();

    // An interval of 0 means never.
    private static string? AtMost(string value, int mostSeconds) =>
        int.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out int seconds) && seconds > 0 && seconds <= mostSeconds
            ? value
            : null;

    /// <summary>A list that asks for something new gets it, beside ours. One that only takes ours away is refused.</summary>
    private string? WithOurMeasurands(string value)
    {
        string[] asked = value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        IReadOnlyList<string> needed = SetUpCalls.MeasurandsNeeded(context);
        string[] lacking = [.. needed.Except(asked, StringComparer.OrdinalIgnoreCase)];
        return lacking.Length == 0 ? value
            : asked.Except(needed, StringComparer.OrdinalIgnoreCase).Any() ? string.Join(',', [.. asked, .. lacking])
            : null;
    }

    [GeneratedRegex("PASSW|PWD|PASSPHRASE|PSK|SECRET|AUTH(ORI[SZ]ATION|ENTICATION)?KEY|BASICAUTH|CREDENTIAL")]
    private static partial Regex Secrets();

    [GeneratedRegex(
        "(?<!QR.*)(URL|(?<!SEC|D|MEAS)URI)|ENDPOINT|HOST|SERVER|BACKEND|CENTRALSYSTEM|CSMS|" +
        "(?<!RE|SUP|EX|IM|TRANS)PORT$|PROXY|DNS|BACKOFF|RECONNECT|" +
        "APN|SSID|DHCP|GATEWAY|(IP|IPV4|IPV6|OCPP|WS|CS)ADDR|NETWORKCONFIGURATION|NETWORKPROFILE|OCPP(VERSION|PROTOCOL|MODE|ENABLE)|" +
        "SECURITYPROFILE|IDENTITY|USERNAME|(CHARGEBOX|CHARGEPOINT|CHARGER|STATION)ID$|ROOTCERTIFICATE")]
    private static partial Regex Connection();

    /// <summary>A schedule ends by the charger's clock, so that counts as a limit too.</summary>
    [GeneratedRegex(
        "SMARTCHARG|CHARG(E|ING)PROFILE|CHARGINGSCHEDULE|LOADBALANC|LOADMANAG|LOADSHAR|MAX(IMUM)?(CHARG(E|ING))?(CURRENT|POWER|AMP)|" +
        "(CURRENT|POWER)(LIMIT|MAX)|(FALLBACK|FAILSAFE|OFFLINE|DEFAULT)(CURRENT|POWER|LIMIT)|" +
        "^(EVSE|CONNECTOR|CHARGINGSTATION)(AC|DC)?(CURRENT|POWER|VOLTAGE|SUPPLYPHASES)|PHASEROTATION|" +
        "CLOCKCTRLRDATETIME|TIMESOURCE|^NTP|CTRLRNTP")]
    private static partial Regex Limits();

    [GeneratedRegex(@"wss?:(\\?/){2}", RegexOptions.IgnoreCase)]
    private static partial Regex WebSocketUrl();
}
