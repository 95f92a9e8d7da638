using EvAgents.Scenarios;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Tests;

public sealed class ServiceLoggingTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Akka_always_warns_but_informs_only_when_debugging(bool debugging)
    {
        var setup = new ServiceSetup
        {
            Scenario = ScenarioFile.Load("sce47"),
            Control = new(),
            Service = new(),
            Urls = [],
            DataFolder = "unused",
            LogDetail = debugging ? LogDetail.Debug : LogDetail.Information,
        };
        using ILoggerFactory logs = LoggerFactory.Create(logging => ServiceLogging.Configure(logging, setup));
        ILogger akka = logs.CreateLogger<Akka.Actor.ActorSystem>();

        Assert.Equal(debugging, akka.IsEnabled(LogLevel.Information));
        Assert.True(akka.IsEnabled(LogLevel.Warning));
    }
}
