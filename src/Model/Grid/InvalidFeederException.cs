namespace EvAgents.Model.Grid;

/// <summary>A fault in <see cref="FeederData"/>, with the element at fault so that a file reader can name its place.</summary>
internal sealed class InvalidFeederException(string message, object element) : InvalidInputException(message)
{
    /// <summary>The very <see cref="Line"/>, <see cref="Load"/>, <see cref="Shunt"/> or <see cref="Substation"/> instance.</summary>
    public object Element { get; } = element;
}
