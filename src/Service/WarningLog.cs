using System.Text.RegularExpressions;
using EvAgents.Control.Gateways;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service;

/// <summary>Logs the coordinator's warnings as they appear, and this member's loss and regain of the coordinator.</summary>
internal sealed partial class WarningLog(IControlLink link, TimeProvider clock, ILogger<WarningLog> log) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), clock);
        IReadOnlyList<string> known = [];
        bool ready = false;
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            if (link.IsReady != ready)
            {
                ready = !ready;
                (ready ? (Action<ILogger>)LogReady : LogNotReady)(log);
            }

            IReadOnlyList<string> warnings = link.Snapshot?.Warnings ?? [];
            foreach (string warning in warnings.ExceptBy(known.Select(Gist), Gist))
            {
                LogWarning(log, warning);
            }

            known = warnings;
        }
    }

    // A warning whose reading or count moves is still the same warning.
    private static string Gist(string warning) => Figure().Replace(warning, "");

    [GeneratedRegex(@"-?\d[\d.E+]*( pu|%| more| kW| kVA| A\b| V\b)")]
    private static partial Regex Figure();

    [LoggerMessage(LogLevel.Information, "The coordinator is in control")]
    private static partial void LogReady(ILogger log);

    [LoggerMessage(LogLevel.Warning, "The coordinator does not answer. Chargers keep their grants until those fall back")]
    private static partial void LogNotReady(ILogger log);

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);
}
