using EvAgents.Model;
using EvAgents.Scenarios.Logs;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Logs;

internal static class LogFiles
{
    public static ChargingLog Load(string text, LogOptions? options = null, string name = "log.csv")
    {
        using var folder = new ScratchFolder();
        return ChargingLog.Load(folder.Write(name, text), options);
    }

    public static string Refusal(string text, LogOptions? options = null, string name = "log.csv") =>
        Assert.ThrowsAny<InvalidInputException>(() => Load(text, options, name)).Message;

    public static Dictionary<string, int> SkippedByReason(this ChargingLog log) =>
        log.Skipped.ToDictionary(rows => rows.Reason, rows => rows.Count);
}
