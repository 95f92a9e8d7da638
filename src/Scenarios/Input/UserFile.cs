using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>Opens a user's file or pipe as bytes that can be read more than once.</summary>
internal static class UserFile
{
    /// <summary>Hands the bytes to something that keeps them, and closes them if that fails.</summary>
    /// <exception cref="InvalidInputException">The file is missing, unreadable or too large.</exception>
    public static T Open<T>(string path, long mostBytes, Func<Stream, T> keep)
    {
        Stream? bytes = null;
        try
        {
            bytes = OpenSeekable(path, mostBytes);
            T keeper = keep(bytes);
            bytes = null;
            return keeper;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Place(path).Error(
                Directory.Exists(path) ? "This is a folder, but a file is needed."
                : error is FileNotFoundException or DirectoryNotFoundException or ArgumentException ? "There is no such file."
                : $"The file cannot be read. {error.Message}");
        }
        finally
        {
            bytes?.Dispose();
        }
    }

    /// <summary>Splits a path such as <c>grid.xlsx#Lines</c>. Any other has no sheet.</summary>
    public static (string File, string? Sheet) SplitSheet(string path)
    {
        int dot = Math.Max(
            path.LastIndexOf(".xlsx#", StringComparison.OrdinalIgnoreCase), path.LastIndexOf(".xlsm#", StringComparison.OrdinalIgnoreCase));
        int mark = dot + ".xlsx".Length;
        return dot < 0 || Path.Exists(path) ? (path, null) : (path[..mark], path[(mark + 1)..]);
    }

    public static bool Exists(string path) => Path.Exists(SplitSheet(path).File);

    /// <summary>In lower case, and without a sheet.</summary>
    public static string Extension(string path) => Path.GetExtension(SplitSheet(path).File).ToLowerInvariant();

    public static bool IsArchive(Stream bytes)
    {
        Span<byte> head = stackalloc byte[4];
        bytes.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        bytes.Position = 0;
        return head.SequenceEqual("PK\u0003\u0004"u8);
    }

    private static Stream OpenSeekable(string path, long mostBytes)
    {
        // Excel keeps a file open for writing while it shows it.
        Stream bytes = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        if (!bytes.CanSeek)
        {
            using Stream pipe = bytes;
            bytes = new MemoryStream();
            var chunk = new byte[1 << 16];
            for (int count; bytes.Length <= mostBytes && (count = pipe.Read(chunk)) > 0;)
            {
                bytes.Write(chunk, 0, count);
            }

            bytes.Position = 0;
        }

        if (bytes.Length > mostBytes)
        {
            bytes.Dispose();
            throw new Place(path).Error($"The file is larger than {mostBytes / InputLimits.Megabyte} MB, the limit for its kind.");
        }

        return bytes;
    }
}
