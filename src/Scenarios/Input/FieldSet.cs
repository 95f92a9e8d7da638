using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>Named values that belong together: a YAML mapping or a table's row. One reader serves both.</summary>
internal abstract class FieldSet
{
    public abstract Place Place { get; }

    /// <summary>The value under a key, or null if it is left out.</summary>
    public abstract Field? Optional(string key);

    public virtual Field Required(string key) => Optional(key) ?? throw Error($"'{key}' is missing.");

    public InvalidInputException Error(string message) => Place.Error(message);
}
