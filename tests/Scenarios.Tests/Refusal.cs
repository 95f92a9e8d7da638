using EvAgents.Model;

namespace EvAgents.Scenarios.Tests;

internal static class Refusal
{
    /// <summary>Asserts that input is refused with a message that has each of the given parts.</summary>
    public static void Says(Func<object?> read, params string[] parts)
    {
        string message = Assert.ThrowsAny<InvalidInputException>(read).Message;
        Assert.All(parts, part => Assert.True(message.Contains(part, StringComparison.Ordinal), $"No '{part}' in: {message}"));
    }
}
