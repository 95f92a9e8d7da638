using System.Diagnostics.Metrics;
using EvAgents.Scenarios.Input;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Access;

/// <summary>Counts refused messages, and logs a few of them a minute, so that a client in a loop cannot fill the disk.</summary>
internal sealed partial class RefusalLog(Meter meter, TimeProvider clock, ILogger<RefusalLog> log)
{
    private const int MostSendersAMinute = 50;

    private readonly Counter<long> _refusals =
        meter.CreateCounter<long>("evagents_refusals", description: "HTTP requests and MQTT messages that this member refused.");

    private readonly HashSet<(string Sender, string Protocol)> _logged = [];
    private long _minuteStart = clock.GetTimestamp();

    public void Note(string protocol, string sender, string reason)
    {
        _refusals.Add(1, KeyValuePair.Create<string, object?>("protocol", protocol));
        string quoted = Names.Quote(sender);
        lock (_logged)
        {
            if (clock.GetElapsedTime(_minuteStart) >= TimeSpan.FromMinutes(1))
            {
                _minuteStart = clock.GetTimestamp();
                _logged.Clear();
            }

            if (_logged.Count >= MostSendersAMinute || !_logged.Add((quoted, protocol)))
            {
                return;
            }
        }

        LogRefusal(log, protocol, quoted, reason);
    }

    [LoggerMessage(LogLevel.Warning, "Refused {Protocol} for {Sender}: {Reason}")]
    private static partial void LogRefusal(ILogger log, string protocol, string sender, string reason);
}
