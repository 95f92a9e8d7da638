using System.Globalization;
using EvAgents.Reports;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace EvAgents.Service;

/// <summary>The text log, laid out as the framework's own, which would let a charger's words break a line or reverse it.</summary>
internal sealed class TextLogFormatter() : ConsoleFormatter(FormatterName)
{
    public const string FormatterName = "evagents-text";

    private static readonly string[] Levels = ["trce", "dbug", "info", "warn", "fail", "crit"];

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        string time = TimeProvider.System.GetUtcNow().UtcDateTime.ToString(ServiceLogging.TimeFormat, CultureInfo.InvariantCulture);
        string message = $"{logEntry.Formatter(logEntry.State, logEntry.Exception)} {logEntry.Exception}".TrimEnd(' ');
        textWriter.Write($"{time} {Levels[(int)logEntry.LogLevel]}: {logEntry.Category}[{logEntry.EventId.Id}] ");
        textWriter.WriteLine(TerminalText.Line(message.Replace(Environment.NewLine, " ", StringComparison.Ordinal)));
    }
}
