namespace EvAgents.Model;

/// <summary>Lists as messages show them.</summary>
internal static class Lists
{
    /// <summary>The first few of many names, and how many more there are.</summary>
    public static string Some(IEnumerable<string> names, int most = 12)
    {
        List<string> all = [.. names];
        return string.Join(", ", all.Take(most)) + (all.Count > most ? $" and {all.Count - most} more" : "");
    }
}
