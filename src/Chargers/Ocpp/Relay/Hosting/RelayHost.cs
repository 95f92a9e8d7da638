using System.Collections.Concurrent;
using System.Threading.Channels;
using EvAgents.Chargers.Ocpp.Relay.Upstream;
using EvAgents.Scenarios.Live;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Relay.Hosting;

/// <summary>Runs a member's relays on real sockets and the real clock, each in a loop of its own.</summary>
internal sealed partial class RelayHost : BackgroundService
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    /// <summary>For the answer to a message that is under way at a stop, which would otherwise be repeated.</summary>
    private static readonly TimeSpan WaitForLastAnswer = TimeSpan.FromSeconds(3);

    private readonly ConcurrentBag<Task> _loops = [];
    private readonly CancellationTokenSource _stopping = new();
    private readonly RelayContext _context;
    private volatile UpstreamDialer _dialer;

    public RelayHost(RelayContext context, UpstreamDialer dialer)
    {
        (_context, _dialer) = (context, dialer);
        Fleet = new RelayFleet(context, dialer.Chargers, Start);
    }

    public RelayFleet Fleet { get; }

    public void Reload(UpstreamDialer dialer)
    {
        _dialer = dialer;
        Fleet.Reload(dialer.Chargers);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await _stopping.CancelAsync();
        await Task.WhenAll(_loops).WaitAsync(WaitForLastAnswer, _context.Time, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public override void Dispose()
    {
        _stopping.Dispose();
        base.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using PeriodicTimer timer = new(RelayFleet.SweepEvery, _context.Time);
        HashSet<string> told = [];
        do
        {
            await Fleet.SweepAsync().WaitAsync(stoppingToken);
            List<(string Gist, string Text)> warnings = [.. RelayWarnings.Of(Fleet.Reports())];
            warnings.FindAll(warning => !told.Contains(warning.Gist)).ForEach(warning => LogWarning(_context.Log, warning.Text));
            if (told.Count > 0 && warnings.Count == 0)
            {
                LogRecovered(_context.Log);
            }

            told = [.. warnings.Select(warning => warning.Gist)];
        }
        while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private ChargerRelay Start(string chargerId, UpstreamSettings settings)
    {
        var work = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
        void Wake() => work.Writer.TryWrite(true);
        ChargerRelay relay = new(chargerId, settings, _context, dialect => _dialer.Dial(chargerId, dialect, Wake), Wake);
        _loops.Add(Task.Run(async () =>
        {
            using (relay)
            using (_context.Time.CreateTimer(_ => Wake(), null, TimeSpan.Zero, Tick))
            using (_stopping.Token.Register(Wake))
            {
                while ((!relay.IsStopping || relay.IsDelivering) && await work.Reader.ReadAsync())
                {
                    relay.IsStopping = _stopping.IsCancellationRequested;
                    await AdvanceAsync(relay);
                }
            }
        }));
        return relay;
    }

    private async Task AdvanceAsync(ChargerRelay relay)
    {
        try
        {
            await relay.AdvanceAsync();
        }
        catch (Exception error)
        {
            // The loop must go on: what is stored is safe, and nothing else would deliver it.
            LogFault(_context.Log, error, relay.View.Charger);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);

    [LoggerMessage(LogLevel.Information, "The relay to the billing system has no warnings any more")]
    private static partial void LogRecovered(ILogger log);

    [LoggerMessage(LogLevel.Error, "The relay of charger {Charger} has met a fault, and goes on")]
    private static partial void LogFault(ILogger log, Exception error, string charger);
}
