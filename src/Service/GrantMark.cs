using EvAgents.Chargers.Journal;
using EvAgents.Model;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service;

/// <summary>
/// A file in the data folder which says that chargers may hold grants from an earlier run. Safety does not rest on it: it only
/// overrules a <c>--first-run</c> that was left in a command line, and so does a disk that cannot take it.
/// </summary>
internal sealed partial class GrantMark(string folder, TimeProvider clock, ILogger<GrantMark> log) : BackgroundService
{
    private const string FileName = "grants-issued";

    private static readonly TimeSpan RetryEvery = TimeSpan.FromSeconds(2);

    private volatile string? _warning;

    /// <summary>For the operator, while the disk does not take the mark.</summary>
    public string? Warning => _warning;

    public static bool ExistsIn(string folder) => Path.Exists(Path.Combine(folder, FileName));

    /// <summary>Why the folder overrules <c>--first-run</c>; null if it does not.</summary>
    public static string? WhyNoFirstRun(string folder) =>
        ExistsIn(folder) ? $"the data folder {folder} shows an earlier run. Leave the flag out"
        : DataDirectory.HasDiskFault(folder) ? $"the data folder {folder} cannot be written, so a restart could not tell that it is one"
        : null;

    /// <summary>Puts the mark on disk, now or when the disk is back. Returns whether it is there, and new.</summary>
    /// <exception cref="InvalidInputException">The folder's path or permissions are wrong.</exception>
    public bool Leave()
    {
        bool existed = ExistsIn(folder);
        if (TryWrite() is not { } error)
        {
            return !existed;
        }

        string problem = $"The data folder {folder} cannot be written: {error.Message.TrimEnd('.')}.";
        _warning = DiskFault.Is(error) ? $"{problem} Control goes on." : throw new InvalidInputException(problem, error);
        LogWarning(log, _warning);
        return ExistsIn(folder);
    }

    public void Remove() => File.Delete(Path.Combine(folder, FileName));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(RetryEvery, clock);
        while (_warning is not null && await timer.WaitForNextTickAsync(stoppingToken))
        {
            _warning = TryWrite() is null ? null : _warning;
        }
    }

    private Exception? TryWrite()
    {
        try
        {
            if (!ExistsIn(folder) || _warning is not null)
            {
                // The name alone is the mark, and a full disk often has room for that.
                DataDirectory.Create(folder);
                using FileStream file = File.Create(Path.Combine(folder, FileName), bufferSize: 1);
                file.Flush(flushToDisk: true);
                file.Write("Chargers may hold limits from an earlier run of EvAgents. Keep this file.\n"u8);
            }

            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);
}
