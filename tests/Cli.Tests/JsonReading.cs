using System.Text.Json;

namespace EvAgents.Cli.Tests;

/// <summary>Short ways to read a command's JSON. A missing key fails the test.</summary>
internal static class JsonReading
{
    public static double NumberAt(this JsonElement element, string key) => element.GetProperty(key).GetDouble();

    public static string? TextAt(this JsonElement element, string key) => element.GetProperty(key).GetString();

    public static JsonElement[] ItemsAt(this JsonElement element, string key) => [.. element.GetProperty(key).EnumerateArray()];
}
