using Akka.Hosting;
using EvAgents.FeederCoordinator;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace EvAgents.Service;

/// <summary>The log: one line for each event on standard error, as text or as JSON with the event's fields.</summary>
internal static class ServiceLogging
{
    public const string TimeFormat = "yyyy-MM-ddTHH:mm:ss.fffZ";

    /// <summary>Sends the actors' events to the same log, and leaves shutting down to the host.</summary>
    public static void ConfigureActors(AkkaConfigurationBuilder akka) => akka
        .ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory())
        .AddHocon(AgentHost.QuietSettings, HoconAddMode.Prepend);

    public static void Configure(ILoggingBuilder logging, ServiceSetup setup)
    {
        LogLevel least = Enum.Parse<LogLevel>(setup.LogDetail.ToString());

        // A reader that stops reading the log must not stop control.
        logging.AddConsole(console =>
        {
            console.LogToStandardErrorThreshold = LogLevel.Trace;
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });
        if (setup.LogFormat == LogFormat.Json)
        {
            // It writes every character beyond printable ASCII as an escape.
            logging.AddJsonConsole(json =>
            {
                json.UseUtcTimestamp = true;
                json.TimestampFormat = TimeFormat;
            });
        }
        else
        {
            logging.AddConsole(console => console.FormatterName = TextLogFormatter.FormatterName)
                .AddConsoleFormatter<TextLogFormatter, ConsoleFormatterOptions>();
        }

        logging.SetMinimumLevel(least);
        LogLevel warningsOnly = least > LogLevel.Warning ? least : LogLevel.Warning;

        // Below this level the web server quotes URLs and malformed headers, which can hold secrets.
        logging.AddFilter("Microsoft", warningsOnly);

        // Akka's own notes, such as the one on each shutdown, help only when debugging.
        logging.AddFilter("Akka.Actor.ActorSystem", least == LogLevel.Debug ? least : warningsOnly);

        // It would add a stack trace to the command's own message about a failed start.
        logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical);
    }
}
