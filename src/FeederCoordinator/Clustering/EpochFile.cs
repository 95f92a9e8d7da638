using System.Text;
using System.Text.Json;
using EvAgents.Model;
using static System.FormattableString;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>
/// The highest epoch that a seed has backed, in its data folder. It stays open, so that no two members share one.
/// A seed votes even if the disk fails it: terms exclude each other without the file, and the date makes epochs rise too.
/// </summary>
internal sealed class EpochFile : IDisposable
{
    public const string Name = "epoch.json";

    private const int Version = 1;
    private const int MostBytes = 512;

    // Far above any date in milliseconds, and far below where counting on would overflow.
    private const long HighestEpoch = 1L << 53;

    private readonly string _path;
    private FileStream? _file;
    private long _unsavedEpoch;
    private volatile string? _warning;

    private EpochFile(string path) => _path = path;

    /// <summary>0 if there was none.</summary>
    public long EpochAtStart { get; private set; }

    /// <summary>For the operator, while the last epoch is not on disk.</summary>
    public string? Warning => _warning;

    /// <exception cref="InvalidInputException">The file is in use, damaged or of a later version, or its path is wrong.</exception>
    public static EpochFile Open(string folder)
    {
        var epochs = new EpochFile(Path.Combine(folder, Name));
        try
        {
            epochs.Load();
            return epochs;
        }
        catch (Exception error) when (DiskFault.Is(error))
        {
            return epochs;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidInputException)
        {
            epochs.Dispose();
            throw error as InvalidInputException ?? new InvalidInputException(
                $"{epochs._path} cannot be used: {error.Message} Each member needs a --data folder of its own.", error);
        }
    }

    /// <summary>Writes in place, within one sector, which a disk does whole or not at all.</summary>
    public void Write(long epoch)
    {
        try
        {
            FileStream file = _file is { CanWrite: true } ? _file : OpenFile(FileAccess.ReadWrite);
            string text = Invariant($$"""{"version": {{Version}}, "epoch": {{epoch}}}""");
            file.Position = 0;
            file.Write(Encoding.UTF8.GetBytes(text.PadRight(Math.Max(0, (int)file.Length - 1)) + "\n"));
            file.Flush(flushToDisk: true);
            _warning = null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _unsavedEpoch = epoch;
            _warning = $"{_path} cannot be written: {error.Message.TrimEnd('.')}. This seed still votes, and control goes on.";
        }
    }

    public void RetryWrite()
    {
        if (_warning is not null)
        {
            Write(_unsavedEpoch);
        }
    }

    public void Dispose() => _file?.Dispose();

    private void Load()
    {
        FileStream file;
        try
        {
            file = OpenFile(FileAccess.ReadWrite);
        }
        catch (IOException error) when (DiskFault.Is(error) && File.Exists(_path))
        {
            file = OpenFile(FileAccess.Read);
        }

        EpochAtStart = file.Length == 0 ? 0 : Read(file, _path);
    }

    private FileStream OpenFile(FileAccess access)
    {
        _file?.Dispose();
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(_path))!);
        FileMode mode = access == FileAccess.Read ? FileMode.Open : FileMode.OpenOrCreate;
        return _file = new FileStream(_path, mode, access, FileShare.None, bufferSize: 0);
    }

    private static long Read(FileStream file, string path)
    {
        string damaged = $"{path} is damaged. Replace it with a copy from another seed.";
        try
        {
            using JsonDocument json = file.Length <= MostBytes ? JsonDocument.Parse(file) : throw new InvalidInputException(damaged);
            int version = json.RootElement.GetProperty("version").GetInt32();
            return version != Version ? throw new InvalidInputException($"{path} has format {version}, but this program reads {Version}.")
                : json.RootElement.GetProperty("epoch").GetInt64() is > 0 and < HighestEpoch and long epoch ? epoch
                : throw new InvalidInputException(damaged);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InvalidInputException(damaged, error);
        }
    }
}
