using System.Globalization;

namespace EvAgents.TestSupport;

public static class LongRuns
{
    /// <summary>How many seeded cases a test of planning takes: a few, unless EVAGENTS_PLANNING_CASES asks for more.</summary>
    public static int Cases(int usual) =>
        int.TryParse(Environment.GetEnvironmentVariable("EVAGENTS_PLANNING_CASES"), CultureInfo.InvariantCulture, out int cases)
            ? cases
            : usual;
}
