using static System.FormattableString;

namespace EvAgents.Chargers.Journal;

/// <summary>How the journal is doing.</summary>
/// <param name="Failure">Why it cannot be written; null from the time that a write works again.</param>
/// <param name="Backlog">The starts and stops that wait to be written.</param>
/// <param name="Refused">Those that the backlog has had no room for, since the process started.</param>
/// <param name="HasOverflowed">Whether that has happened to the present backlog.</param>
/// <param name="WhyNotOnDisk">Why a restart would lose the backlog; null if it would not.</param>
internal sealed record JournalHealth(string? Failure, int Backlog, long Refused, bool HasOverflowed, string? WhyNotOnDisk)
{
    /// <summary>For the operator.</summary>
    public IEnumerable<string> Warnings()
    {
        if (Failure is not null)
        {
            yield return $"The journal cannot be written: {Failure}. Control goes on, and starts and stops are kept until it is back.";
        }

        if (Backlog > 0)
        {
            string place = WhyNotOnDisk is null ? "on disk" : $"in memory only, so a restart would lose it: {WhyNotOnDisk.TrimEnd('.')}";
            yield return Invariant($"Starts and stops in the journal's backlog: {Backlog}. It is {place}.");
        }

        if (HasOverflowed)
        {
            yield return "The journal's backlog is full, for one charger or for all. Further starts and stops are refused and may be lost.";
        }
    }
}
