using EvAgents.Model;

namespace EvAgents.Chargers.Journal;

/// <summary>The service's data folder.</summary>
internal static class DataDirectory
{
    /// <summary>A new one is for its owner alone: the records hold the tags by which drivers authorize charging.</summary>
    public static void Create(string folder) => _ = OperatingSystem.IsWindows()
        ? Directory.CreateDirectory(folder)
        : Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

    /// <summary>Whether a <see cref="DiskFault"/> keeps a file from being made there. A wrong path or permission is none.</summary>
    public static bool HasDiskFault(string folder)
    {
        try
        {
            Create(folder);
            File.Create(Path.Combine(folder, $".probe-{Guid.NewGuid():N}"), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return DiskFault.Is(error);
        }
    }
}
