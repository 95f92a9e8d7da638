namespace EvAgents.Agents.Tests.Sweeps;

internal static class Quiet
{
    /// <summary>Test kit settings that log errors only, and wait long enough for a busy machine.</summary>
    public const string Settings = """
        akka.loglevel = ERROR
        akka.stdout-loglevel = OFF
        akka.log-dead-letters-during-shutdown = off
        akka.test.single-expect-default = 60s
        """;
}
