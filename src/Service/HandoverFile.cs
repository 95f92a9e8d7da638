using System.Runtime.Serialization;
using System.Security.Cryptography;
using System.Text;
using System.Threading.Channels;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;
using EvAgents.Protocol.Wire;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service;

/// <summary>
/// Carries a <see cref="GatewayMemory"/> through a restart. The file has a heading, one wire message to a line, and a checksum.
/// Only the last write of a clean stop calls a handover final, and the next start takes that word back before it grants anything.
/// Losing the file, or failing to write it, costs time, and the orders that no other member has.
/// </summary>
internal sealed partial class HandoverFile : BackgroundService, IHostedLifecycleService
{
    public const string Name = "handover";

    private const long LargestBytes = 100_000_000;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.2);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);

    private readonly Channel<bool> _changes = Channel.CreateBounded<bool>(1);
    private readonly Lock _writing = new();
    private readonly ServiceSetup _setup;
    private readonly GatewayMemory _memory;
    private readonly ILogger _log;
    private readonly string _path;
    private readonly string _heading;
    private volatile string? _warning;
    private bool _closed;

    public HandoverFile(ServiceSetup setup, GatewayMemory memory, bool inCluster, ILogger<HandoverFile> log)
    {
        _setup = setup;
        _memory = memory;
        _log = log;
        _path = Path.Combine(setup.DataFolder, Name);
        _heading = $"evagents handover 1 {(inCluster ? "member" : "alone")}";
        if (setup.Control.ObserveOnly)
        {
            return;
        }

        (bool sameHeading, List<object> notes) = Read();
        notes.OfType<StandingOrders>().ToList().ForEach(memory.Orders.Merge);
        notes.FindAll(note => note is Handover or LoadMeasurement).ForEach(memory.Keep);
        long? finalEpoch = notes.OfType<Handover>().Where(page => page.Final).Max(page => (long?)page.Epoch);
        Predecessor = finalEpoch is not null && Revoke() && sameHeading ? finalEpoch : null;
        memory.Changed += () => _changes.Writer.TryWrite(true);
        memory.Orders.Changed += () => _changes.Writer.TryWrite(true);
    }

    /// <summary>For a service that is one process: the epoch of the run before it, if that is certain. A cluster asks its seeds.</summary>
    public long? Predecessor { get; }

    /// <summary>For the operator, while the file cannot be written.</summary>
    public string? Warning => _warning;

    /// <summary>Registers it. Resolve it before control starts.</summary>
    public static void Add(IServiceCollection services, GatewayMemory memory, bool inCluster) => services
        .AddSingleton(memory)
        .AddSingleton(provider => ActivatorUtilities.CreateInstance<HandoverFile>(provider, memory, inCluster))
        .AddHostedService(provider => provider.GetRequiredService<HandoverFile>());

    /// <summary>Writes now, and through to the disk. For an order, which no meter or charger would repeat.</summary>
    public void Save()
    {
        if (!_setup.Control.ObserveOnly)
        {
            Write(closing: false);
        }
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Runs after the actors have stopped.</summary>
    public Task StoppedAsync(CancellationToken cancellationToken) =>
        _setup.Control.ObserveOnly ? Task.CompletedTask : Task.Run(() => Write(closing: true), CancellationToken.None);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await foreach (bool _ in _changes.Reader.ReadAllAsync(stoppingToken))
        {
            Write(closing: false);
            await Task.Delay(_warning is null ? Pause : RetryAfter, stoppingToken);
            if (_warning is not null)
            {
                _changes.Writer.TryWrite(true);
            }
        }
    }

    private static string Checksum(IEnumerable<string> lines) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', lines))));

    private (bool SameHeading, List<object> Notes) Read()
    {
        try
        {
            if (!File.Exists(_path))
            {
                return (false, []);
            }

            string[] lines = new FileInfo(_path).Length <= LargestBytes ? File.ReadAllLines(_path) : [];
            return lines is [var heading, .. var body, var checksum] && checksum == Checksum(lines[..^1])
                ? (heading == _heading, [.. body.Select(Decode)])
                : throw new FormatException("It is incomplete or damaged.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or FormatException or SerializationException)
        {
            LogUnreadable(_log, _path, error.Message);
            return (false, []);
        }

        static object Decode(string line) => line.Split(' ') is [var name, var bytes]
            ? WireFormat.Read(name, Convert.FromBase64String(bytes))
            : throw new FormatException("A line is not a message.");
    }

    // In place and flushed, since a power cut can undo a rename. Then the notes go back, as hints.
    private bool Revoke()
    {
        bool revoked = Attempt(() =>
        {
            using var file = new FileStream(_path, FileMode.Truncate, FileAccess.Write);
            file.Flush(flushToDisk: true);
        });
        Write(closing: false);
        return revoked;
    }

    private void Write(bool closing)
    {
        lock (_writing)
        {
            StandingOrders orders = _memory.Orders.All;
            bool hasOrders = orders.Limits.Count + orders.Cars.Count > 0;
            List<object> notes = hasOrders ? [.. _memory.Notes(), orders] : _memory.Notes();
            if (_closed || notes is [])
            {
                return;
            }

            _closed = closing;

            // Simulated connectors say nothing of what the real ones hold.
            bool IsLastWord(Handover page) => closing && page.Final && page.Epoch >= _memory.Epoch && _setup.SimulationSpeed is null;
            List<string> lines =
            [
                _heading,
                .. notes.Select(note => note is Handover page ? page with { Final = IsLastWord(page) } : note)
                    .Select(note => $"{WireFormat.NameOf(note)} {Convert.ToBase64String(WireFormat.Write(note))}"),
            ];
            Attempt(() =>
            {
                Directory.CreateDirectory(_setup.DataFolder);
                using (FileStream file = File.Create($"{_path}.new"))
                {
                    file.Write(Encoding.UTF8.GetBytes(string.Join('\n', [.. lines, Checksum(lines), ""])));
                    file.Flush(flushToDisk: hasOrders);
                }

                File.Move($"{_path}.new", _path, overwrite: true);
            });
        }
    }

    private bool Attempt(Action write)
    {
        try
        {
            write();
            _warning = null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _warning = $"{_path} cannot be written: {error.Message.TrimEnd('.')}. Control goes on, but its next start will be cautious, "
                + "and may lack the operator's orders.";
        }

        return _warning is null;
    }

    [LoggerMessage(LogLevel.Warning, "{Path} is passed over, so this start is a cautious one: {Cause}")]
    private static partial void LogUnreadable(ILogger log, string path, string cause);
}
