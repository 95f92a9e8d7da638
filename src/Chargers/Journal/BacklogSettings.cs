namespace EvAgents.Chargers.Journal;

/// <summary>When starts and stops go to the <see cref="Backlog"/>, and how many it holds. The manual states these figures.</summary>
/// <param name="Folder">Where it is kept across restarts; null for memory alone.</param>
internal sealed record BacklogSettings(string? Folder)
{
    /// <summary>A journal that refuses what the database does not take.</summary>
    public static BacklogSettings None { get; } = new(Folder: null) { Capacity = 0, Deadline = TimeSpan.FromSeconds(30) };

    /// <summary>How long a charger waits for the database, and then again for the backlog's file. By the real clock, as they go.</summary>
    public TimeSpan Deadline { get; init; } = TimeSpan.FromSeconds(1);

    public int Capacity { get; init; } = 100_000;

    /// <summary>So that one charger in a loop cannot crowd out the others.</summary>
    public int CapacityPerCharger { get; init; } = 1_000;
}
