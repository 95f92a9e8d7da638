using System.Runtime.InteropServices;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Mqtt;
using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.Chargers.Ocpp.Relay.Hosting;
using EvAgents.Control;
using EvAgents.Control.Gateways;
using EvAgents.Meters;
using EvAgents.Model;
using EvAgents.Scenarios;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Operating;

/// <summary>Reads the scenario file again, on a request or on SIGHUP. Nothing changes until all of it has been checked.</summary>
internal sealed partial class Reloader(
    RunningScenario running,
    LiveSetup live,
    Authenticator authenticator,
    ChargerLimiter limiter,
    OcppEndpoint ocpp,
    RelayHost relay,
    IControlLink link,
    MeterPollers meters,
    ILogger<Reloader> log,
    MqttInbox? mqtt = null) : IHostedService, IDisposable
{
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private PosixSignalRegistration? _hangUp;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        // On Windows the signal means that the console is closing.
        _hangUp = OperatingSystem.IsWindows() ? null : PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            _ = Task.Run(() => ReloadAsync("SIGHUP"), CancellationToken.None);
        });
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose()
    {
        _hangUp?.Dispose();
        _oneAtATime.Dispose();
    }

    public async Task<IResult> ReloadAsync(string cause)
    {
        await _oneAtATime.WaitAsync();
        try
        {
            ServiceSetup next = ReadAgain(running.Setup);
            var change = new ScenarioChange(running.Setup, next);
            await ApplyAsync(next, change);
            string changes = string.Join("; ", change.Descriptions.DefaultIfEmpty("the same chargers, meters, limits and tags"));
            LogReloaded(log, next.Scenario.Source, cause, changes);
            next.Warnings.ToList().ForEach(warning => LogWarning(log, warning));
            return Results.Json(new { Changes = change.Descriptions, next.Warnings }, ServiceStatus.Json);
        }
        catch (InvalidInputException error)
        {
            running.NoteFailure(error.Message);
            LogFailed(log, cause, error.Message);
            return new Refusal(StatusCodes.Status400BadRequest, error.Message);
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    private ServiceSetup ReadAgain(ServiceSetup old)
    {
        Scenario scenario = old.ReadScenario?.Invoke() ?? old.Scenario;
        ServiceSetup next = old with
        {
            Scenario = scenario,
            Control = scenario.Live.Control with { ObserveOnly = old.Control.ObserveOnly },
            Service = scenario.Live.Service.WithEnvironment(),
        };
        List<string> exposures = Exposure.Check(old.Urls, next.Service.OperatorToken, scenario.Live.Access);
        string[] ofRelay = [.. Relaying.Check(next), .. Relaying.SplitSessions(old, next, link.Snapshot)];
        return next with { Warnings = [.. scenario.Warnings, .. exposures, .. ofRelay] };
    }

    // Only the first three steps can refuse. A new charger is let in last, once all else knows of it.
    private async Task ApplyAsync(ServiceSetup next, ScenarioChange change)
    {
        var dialer = new UpstreamDialer(next.Scenario.Live.Ocpp);
        meters.Check(next.RealMeters);
        live.Reload(next.CreateLiveSetup());
        meters.Replace(next.RealMeters);
        limiter.Reload(next.Scenario.Live.Access);
        mqtt?.Reload(next.Scenario.Live.Access);
        relay.Reload(dialer);
        ocpp.Reload(new OcppSite(next.Scenario.Live.Ocpp, next.Control.ObserveOnly));
        authenticator.Reload(next.Scenario.Live.Access, next.Service.OperatorToken);
        running.Replace(next);
        await Task.WhenAll(change.ToDisconnect.Select(ocpp.DisconnectAsync));
    }

    [LoggerMessage(LogLevel.Information, "Reloaded {Source} on {Cause}: {Changes}")]
    private static partial void LogReloaded(ILogger log, string source, string cause, string changes);

    [LoggerMessage(LogLevel.Error, "The reload on {Cause} failed, and changed nothing. {Error}")]
    private static partial void LogFailed(ILogger log, string cause, string error);

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);
}
