using EvAgents.Scenarios;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;
using Microsoft.Extensions.Options;

namespace EvAgents.Service.Tests;

public sealed class ServiceLoggingTests
{
    private static readonly ServiceSetup Setup =
        new() { Scenario = ScenarioFile.Load("sce47"), Control = new(), Service = new(), Urls = [], DataFolder = "unused" };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_chargers_words_stay_on_their_line_and_in_their_order_in_either_format(bool json)
    {
        const string Words = "a\u202Eb\u2028c\u001b[2J\u0085\r\u2066d\nwarn: forged";
        using ServiceProvider services = new ServiceCollection()
            .AddLogging(logging => ServiceLogging.Configure(logging, Setup with { LogFormat = json ? LogFormat.Json : LogFormat.Text }))
            .BuildServiceProvider();
        string? chosen = services.GetRequiredService<IOptions<ConsoleLoggerOptions>>().Value.FormatterName;
        KeyValuePair<string, object?>[] fields = [new("Model", Words)];
        using var line = new StringWriter();

        services.GetServices<ConsoleFormatter>().Single(formatter => formatter.Name == chosen).Write(
            new LogEntry<object>(LogLevel.Warning, "Test", default, fields, new IOException(Words), (_, _) => Words), null, line);

        Assert.Matches(@"^[ -~]+\r?\n\z", line.ToString());
        Assert.Contains(@"a\u202eb\u2028c", line.ToString(), StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Akka_always_warns_but_informs_only_when_debugging(bool debugging)
    {
        ServiceSetup setup = Setup with { LogDetail = debugging ? LogDetail.Debug : LogDetail.Information };
        using ILoggerFactory logs = LoggerFactory.Create(logging => ServiceLogging.Configure(logging, setup));
        ILogger akka = logs.CreateLogger<Akka.Actor.ActorSystem>();

        Assert.Equal(debugging, akka.IsEnabled(LogLevel.Information));
        Assert.True(akka.IsEnabled(LogLevel.Warning));
    }
}
