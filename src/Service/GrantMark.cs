using EvAgents.Model;

namespace EvAgents.Service;

/// <summary>
/// A file in the data folder which says that chargers may hold grants from an earlier run.
/// Safety does not rest on it: it only overrules a <c>--first-run</c> that was left in a command line.
/// </summary>
internal static class GrantMark
{
    private const string FileName = "grants-issued";

    public static bool ExistsIn(string folder) => Path.Exists(Path.Combine(folder, FileName));

    /// <summary>Puts the mark on disk. Returns whether it is new.</summary>
    public static bool Leave(string folder)
    {
        if (ExistsIn(folder))
        {
            return false;
        }

        try
        {
            Directory.CreateDirectory(folder);
            using FileStream file = File.Create(Path.Combine(folder, FileName));
            file.Write("Chargers may hold limits from an earlier run of EvAgents. Keep this file.\n"u8);
            file.Flush(flushToDisk: true);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The data folder {folder} cannot be written: {error.Message}", error);
        }
    }

    public static void Remove(string folder) => File.Delete(Path.Combine(folder, FileName));
}
