using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>
/// Control's safety rests on two promises of the adapter. They are held here against what a charger has really installed.
/// </summary>
public sealed class PromiseTests : SessionBench
{
    private readonly Dictionary<long, Grant> _grants = [];
    private readonly bool[] _plugged = new bool[3];
    private SentCall? _unanswered;

    [Theory]
    [InlineData("ocpp1.6", 0, 1)]
    [InlineData("ocpp1.6", 6, 2)]
    [InlineData("ocpp2.0.1", 0, 3)]
    [InlineData("ocpp2.0.1", 6, 4)]
    public async Task An_applied_grant_is_in_force_and_no_car_means_the_start_level(string version, int startA, int seed)
    {
        Speak(version);
        Random random = new(seed);
        (Charger, Lag) = (Charger with { Connectors = 2, StartA = startA }, TimeSpan.FromSeconds(seed % 2 * 40));
        Answer = call => call.Profile is null ? null : Misbehave(call, random);
        Settings = Settings with { RateUnit = RateUnit.Amps };
        Link.OnReport = Check;
        await BootAsync();
        for (int step = 0; step < 4500; step++)
        {
            await ActAsync(random, random.Next(1, 3));
        }

        Assert.True(Link.Reports.DistinctBy(report => report.AppliedGrant).Count() > 100);
        Assert.True(Link.Reports.Count(report => report is { Plugged: false, Fault: ConnectorFault.None }) > 100);
        Assert.Contains(Profiles, profile => profile is { IsDefault: true, Limits: [> 6, _] });
    }

    private void Check(ConnectorReport report)
    {
        if (report.Fault == ConnectorFault.Uncontrolled || report is { Plugged: true, AppliedGrant: null })
        {
            return;
        }

        foreach (int seconds in (int[])[0, 30, 90, 100_000])
        {
            double promised = report.AppliedGrant is { } id ? Charger.ToAmps(_grants[id].LimitAt(Now.AddSeconds(seconds))) : 0;
            Assert.InRange(LimitIn(seconds, report.Connector.Number), 0, Math.Max(promised, Charger.StartA) + 1e-9);
        }
    }

    /// <summary>Now and then a profile is rejected, answered late, or installed with no answer.</summary>
    private string? Misbehave(SentCall call, Random random)
    {
        _unanswered = null;
        switch (random.Next(20))
        {
            case 0:
                return Rejected;
            case 1:
                Store.Install(call.Profile!);
                return Silence;
            case 2 or 3:
                _unanswered = call;
                return Silence;
            default:
                return null;
        }
    }

    private async Task ActAsync(Random random, int connector)
    {
        bool running = Store.TransactionAt(connector) is not null;
        switch (random.Next(12))
        {
            case 0 when !running:
                _plugged[connector] = !_plugged[connector];
                await StatusAsync(_plugged[connector] ? "Preparing" : "Available", connector);
                break;
            case 1 when _plugged[connector] && random.Next(3) == 0:
                await (running ? (Task)StopAsync(connector) : StartAsync(connector));
                break;
            case 2 when running:
                await DrawAsync(random.Next(17), connector);
                break;
            case 3 when random.Next(6) == 0 || Session.ReasonToDrop is not null:
                await ReconnectAsync(random);
                break;
            case 4 or 5 when _unanswered is { } call:
                _unanswered = null;
                await ReplyAsync(call, Accepted);
                break;
            case 6 or 7 or 8:
                int amps = random.Next(4) == 0 ? 0 : random.Next(6, 17);
                Grant grant = new(_grants.Count + 1, Charger.ToKw(amps), Now.AddSeconds(60), Charger.ToKw(Math.Min(amps, 6)));
                _grants[grant.Id] = grant;
                Session.Apply(connector, grant);
                await AdvanceAsync();
                break;
            default:
                await PassAsync(random.Next(10));
                break;
        }
    }

    private async Task ReconnectAsync(Random random)
    {
        _unanswered = null;
        Journal = random.Next(8) == 0 ? NewJournal() : Journal;
        await ConnectAsync();
        foreach (int connector in (int[])[1, 2])
        {
            bool running = Store.TransactionAt(connector) is not null;
            await StatusAsync(running ? "Charging" : _plugged[connector] ? "Preparing" : "Available", connector);
        }
    }
}
