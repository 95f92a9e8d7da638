using System.Text.Json;
using System.Text.Json.Serialization;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Control.Connectors;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>
/// Keeps the forms of profile that work for each charger, so that a restart does not take a running car's limit away to search again.
/// They are only hints: they say which of the safe forms to try first, and each must prove itself anew.
/// </summary>
internal sealed partial class FormsFile : IDisposable
{
    public const string FileName = "ocpp-forms.json";

    private const long MostBytes = 64 << 20;
    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
    };

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Hint> _hints = [];
    private readonly string _path;
    private readonly ILogger _log;
    private Task _saving = Task.CompletedTask;
    private bool _saveQueued;

    public FormsFile(string dataFolder, ILogger log)
    {
        (_path, _log) = (Path.Combine(dataFolder, FileName), log);
        try
        {
            if (new FileInfo(_path) is { Exists: true, Length: < MostBytes })
            {
                using FileStream file = File.OpenRead(_path);
                _hints = JsonSerializer.Deserialize<Dictionary<string, Hint>>(file, Format) ?? [];
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            LogUnusable(log, _path, error.Message);
        }
    }

    /// <summary>A memory that keeps the charger's hint up to date. It starts from that, unless the charger has changed.</summary>
    public ChargerMemory Recall(Charger charger, Dialect dialect)
    {
        Hint blank = new(dialect.Name, charger.Connectors, charger.Phases, null, null);
        ChargerMemory memory = new();
        lock (_lock)
        {
            if (_hints.GetValueOrDefault(charger.Id) is { } hint && hint with { StartLevel = null, Grant = null } == blank)
            {
                (memory.StartLevelForm, memory.GrantForm) = (hint.StartLevel, hint.Grant);
            }
        }

        memory.FormLearnt += () => Keep(charger.Id, blank with { StartLevel = memory.StartLevelForm, Grant = memory.GrantForm });
        return memory;
    }

    public void Dispose() => _saving.Wait(FlushTimeout);

    /// <summary>A slow disk holds up no charger, and what comes during one write goes into the next.</summary>
    private void Keep(string chargerId, Hint hint)
    {
        lock (_lock)
        {
            if (_hints.GetValueOrDefault(chargerId) != hint)
            {
                _hints[chargerId] = hint;
                _saving = _saveQueued ? _saving : _saving.ContinueWith(_ => Save(), TaskScheduler.Default);
                _saveQueued = true;
            }
        }
    }

    private void Save()
    {
        Dictionary<string, Hint> hints;
        lock (_lock)
        {
            (hints, _saveQueued) = (new(_hints), false);
        }

        try
        {
            File.WriteAllBytes($"{_path}.new", JsonSerializer.SerializeToUtf8Bytes(hints, Format));
            File.Move($"{_path}.new", _path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            LogUnusable(_log, _path, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Path} cannot be used, so a restart forgets which profiles each charger follows. {Cause}")]
    private static partial void LogUnusable(ILogger log, string path, string cause);

    private sealed record Hint(string Protocol, int Connectors, int Phases, ProfileForm? StartLevel, ProfileForm? Grant);
}
