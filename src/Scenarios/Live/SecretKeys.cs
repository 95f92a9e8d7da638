using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>
/// Reads a secret from one of three keys: <c>KEY</c> holds it, <c>KEY_env</c> names a variable, <c>KEY_file</c> a file.
/// No message quotes a value, which may be the secret itself under the wrong key.
/// </summary>
internal static class SecretKeys
{
    public static string[] Of(string key) => [key, $"{key}_env", $"{key}_file"];

    public static Secret? Read(YamlSection section, string key) => Array.ConvertAll(Of(key), section.Optional) switch
    {
        [null, null, null] => null,
        [{ } text, null, null] => new Secret(Checked(text.Text(), text.Place, $"'{key}'")),
        [null, { } name, null] => InVariable(name.Text(), name.Place, $"The environment variable that '{key}_env' names"),
        [null, null, { } file] => InFile(file.FilePath(), file.Place, $"The file that '{key}_file' names"),
        _ => throw section.Error($"Give only one of {string.Join(", ", Of(key))}."),
    };

    /// <summary>The secret in one of the program's own variables, if that is set.</summary>
    public static Secret? FromVariable(string name) =>
        Environment.GetEnvironmentVariable(name) is null ? null : InVariable(name, new Place(name), "The environment variable");

    private static Secret InVariable(string name, Place place, string what) =>
        new(() => Checked(Environment.GetEnvironmentVariable(name), place, what));

    private static Secret InFile(string path, Place place, string what) =>
        new(() => Checked(File.Exists(path) ? TextFile.ReadAll(path, InputLimits.Megabyte, warnings: []) : null, place, what));

    private static string Checked(string? text, Place place, string what) => text?.Trim() switch
    {
        null => throw place.Error($"{what} does not exist."),
        "" => throw place.Error($"{what} is empty."),
        var secret when secret.Any(char.IsControl) => throw place.Error($"{what} must hold one line, without control characters."),
        var secret => secret,
    };
}
