using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Event;
using Microsoft.Extensions.Logging;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>
/// Passes the actors' log on. Akka reports each attempt to reach a missing member as an error with a stack trace, several times a
/// second. The membership actor says that once, so Akka's own account is shown only when debugging.
/// </summary>
internal sealed partial class AkkaLog : ReceiveActor
{
    public AkkaLog(ILogger log) => Receive<LogEvent>(entry =>
    {
        LogLevel level = LevelOf(entry);
        if (log.IsEnabled(level))
        {
            Write(log, level, entry.Cause, entry.Message);
        }
    });

    private static LogLevel LevelOf(LogEvent entry) => entry switch
    {
        _ when entry.Cause is SerializationException || entry.Cause?.GetType().Name == "OversizedPayloadException" => LogLevel.Error,
        _ when IsFrom(entry.LogClass, "Akka.Remote") || IsFrom(entry.Cause?.GetType(), "Akka.Remote") => LogLevel.Debug,
        Error => LogLevel.Error,
        Warning when IsFrom(entry.LogClass, "EvAgents") => LogLevel.Warning,
        Info when IsFrom(entry.LogClass, "EvAgents") => LogLevel.Information,
        _ => LogLevel.Debug,
    };

    private static bool IsFrom(Type? type, string library) => type?.Namespace?.StartsWith(library, StringComparison.Ordinal) == true;

    [LoggerMessage("{Event}")]
    private static partial void Write(ILogger log, LogLevel level, Exception? error, object @event);
}
