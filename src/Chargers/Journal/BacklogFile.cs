using System.Text.Json;
using System.Text.Json.Serialization;
using EvAgents.Model;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Journal;

/// <summary>
/// The <see cref="Backlog"/> on the local disk: a line with the format's version, then a line of JSON for each entry. It exists only
/// while there is a backlog. It is written in the background, since the disk may be the very thing that holds the journal up.
/// </summary>
internal sealed partial class BacklogFile(string folder, ILogger log)
{
    public const string Name = "journal-backlog.jsonl";

    private const int Version = 1;

    public static readonly JsonSerializerOptions Style = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
    };

    private readonly string _path = Path.Combine(folder, Name);
    private readonly Lock _lock = new();
    private List<JournalEntry> _unsaved = [];
    private bool _rewrite;
    private volatile string? _fault;

    /// <summary>Why the last write failed. Only a <see cref="Rewrite"/> mends that, since it may have left half a line.</summary>
    public string? Fault => _fault;

    public Task Saved { get; private set; } = Task.CompletedTask;

    /// <summary>All that can be read of it. A file with anything else, such as a line cut off by a power cut, is set aside.</summary>
    /// <exception cref="InvalidInputException">It is in a newer format, and has not been changed.</exception>
    public List<JournalEntry> Load()
    {
        List<JournalEntry> entries = [];
        try
        {
            string[] lines = File.Exists(_path) ? File.ReadAllLines(_path) : [];
            int? version = lines.Length == 0 ? Version : Parse<Header>(lines[0])?.Version;
            if (version > Version)
            {
                throw new InvalidInputException(
                    $"{_path} has format {version}, and this version of EvAgents reads up to format {Version}. Use a newer EvAgents.");
            }

            entries.AddRange(lines.Skip(1).Select(Parse<JournalEntry>).OfType<JournalEntry>().Where(IsWhole));
            if (version is null || entries.Count < lines.Length - 1)
            {
                SetAside(entries, "some of its lines are damaged", File.Copy);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            SetAside(entries, error.Message, File.Move);
        }

        return entries;
    }

    public void Append(JournalEntry entry) => Schedule(() => _unsaved.Add(entry));

    public void Rewrite(IEnumerable<JournalEntry> entries) => Schedule(() => (_unsaved, _rewrite) = ([.. entries], true));

    private static bool IsWhole(JournalEntry entry) => entry.Kind switch
    {
        EntryKind.Stop or EntryKind.Unplugged => entry.Record is { Start: null, Stop: not null },
        EntryKind.Relayed => Guid.TryParse(entry.Message?.Id, out _),
        _ => entry.Record is { Start: not null, Stop: null },
    };

    private static T? Parse<T>(string line)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize<T>(line, Style);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static void Write(string path, FileMode mode, List<JournalEntry> entries)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new FileStream(path, options);
        IEnumerable<object> lines = file.Length == 0 ? entries.Prepend<object>(new Header(Version)) : entries;
        foreach (object line in lines)
        {
            file.Write([.. JsonSerializer.SerializeToUtf8Bytes(line, Style), (byte)'\n']);
        }

        file.Flush(flushToDisk: true);
    }

    private void SetAside(List<JournalEntry> readable, string cause, Action<string, string> keep)
    {
        string aside = $"{_path}.damaged-{Guid.NewGuid():N}";
        LogDamaged(log, _path, cause, readable.Count, aside);
        Try(() => keep(_path, aside));
        Rewrite(readable);
    }

    private void Schedule(Action change)
    {
        lock (_lock)
        {
            change();
            Saved = Saved.ContinueWith(_ => Save(), TaskScheduler.Default);
        }
    }

    // Takes all that has gathered, so that many entries share a flush.
    private void Save()
    {
        List<JournalEntry> entries;
        bool rewrite;
        lock (_lock)
        {
            (entries, rewrite, _unsaved, _rewrite) = (_unsaved, _rewrite, [], false);
        }

        if (rewrite)
        {
            Try(() => Replace(entries));
        }
        else if (entries.Count > 0 && _fault is null)
        {
            Try(() =>
            {
                DataDirectory.Create(folder);
                Write(_path, FileMode.Append, entries);
            });
        }
    }

    private void Replace(List<JournalEntry> entries)
    {
        string draft = $"{_path}.new";
        try
        {
            if (entries.Count > 0)
            {
                DataDirectory.Create(folder);
                Write(draft, FileMode.Create, entries);
                File.Move(draft, _path, overwrite: true);
            }
            else if (File.Exists(_path))
            {
                File.Delete(_path);
            }
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }

    private void Try(Action write)
    {
        try
        {
            write();
            _fault = null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (_fault is null)
            {
                LogFault(log, error.Message);
            }

            _fault = error.Message;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Path} cannot be read in full: {Cause}. {Count} starts and stops are read. It is kept as {Aside}")]
    private static partial void LogDamaged(ILogger log, string path, string cause, int count, string aside);

    [LoggerMessage(LogLevel.Warning, "The journal's backlog is in memory only, and a restart would lose it: {Cause}")]
    private static partial void LogFault(ILogger log, string cause);

    private sealed record Header(int Version);
}
