using System.Text;
using System.Text.Json;
using EvAgents.Model;
using static System.FormattableString;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The highest epoch that a seed has backed, in its data folder. It stays open, so that no two members share one.</summary>
internal sealed class EpochFile : IDisposable
{
    public const string Name = "epoch.json";

    private const int Version = 1;
    private const int MostBytes = 512;

    // Far above any date in milliseconds, and far below where counting on would overflow.
    private const long HighestEpoch = 1L << 53;

    private readonly FileStream _file;

    private EpochFile(FileStream file, long epoch) => (_file, EpochAtStart) = (file, epoch);

    /// <summary>0 if there was none.</summary>
    public long EpochAtStart { get; }

    /// <exception cref="InvalidInputException">The file is in use, damaged or of a later version, or cannot be written.</exception>
    public static EpochFile Open(string folder)
    {
        string path = Path.Combine(folder, Name);
        FileStream? file = null;
        try
        {
            Directory.CreateDirectory(folder);
            file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
            var opened = new EpochFile(file, file.Length == 0 ? 0 : Read(file, path));
            file = null;
            return opened;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"{path} cannot be used: {error.Message} Each member needs a --data folder of its own.", error);
        }
        finally
        {
            file?.Dispose();
        }
    }

    /// <summary>Writes in place, within one sector, which a disk does whole or not at all.</summary>
    public void Write(long epoch)
    {
        string text = Invariant($$"""{"version": {{Version}}, "epoch": {{epoch}}}""");
        _file.Position = 0;
        _file.Write(Encoding.UTF8.GetBytes(text.PadRight(Math.Max(0, (int)_file.Length - 1)) + "\n"));
        _file.Flush(flushToDisk: true);
    }

    public void Dispose() => _file.Dispose();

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
