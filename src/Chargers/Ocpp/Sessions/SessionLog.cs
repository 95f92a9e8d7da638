using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>What the operator is told about one connection. Each topic is told once, so that no charger can flood the log.</summary>
internal sealed partial class SessionLog(ILogger log, string chargerId)
{
    private const int MostTopics = 100;

    private readonly HashSet<string> _told = [];

    public void Inform(string news, string? topic = null)
    {
        if (IsNew(topic ?? news))
        {
            LogNews(log, chargerId, news);
        }
    }

    public void Warn(string problem, string? topic = null)
    {
        if (IsNew(topic ?? problem))
        {
            LogProblem(log, chargerId, problem);
        }
    }

    private bool IsNew(string topic) => _told.Count < MostTopics && _told.Add(topic);

    [LoggerMessage(LogLevel.Information, "Charger {Charger} {News}")]
    private static partial void LogNews(ILogger log, string charger, string news);

    [LoggerMessage(LogLevel.Warning, "Charger {Charger} {Problem}")]
    private static partial void LogProblem(ILogger log, string charger, string problem);
}
