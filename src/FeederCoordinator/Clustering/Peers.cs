using EvAgents.Protocol.Clustering;
using EvAgents.Protocol.Wire;
using static System.FormattableString;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>What a process should do about joining.</summary>
internal abstract record JoinStep
{
    /// <summary>Ask a member to be let in. Naming itself, it founds a cluster.</summary>
    public sealed record Join(string Member) : JoinStep;

    /// <summary>Without a reason if the wait is about to end.</summary>
    public sealed record Wait(string? Reason) : JoinStep;

    public sealed record GiveUp(string Reason) : JoinStep;
}

/// <summary>
/// The cards that a process has lately been shown, and the rules for joining. Unlike Akka's first seed, no process founds a cluster
/// because it finds nobody: one that restarts on the wrong side of a partition must wait.
/// </summary>
/// <param name="self">This process.</param>
/// <param name="clockMargin">How far the clocks of two members may differ.</param>
internal sealed class Peers(MemberSettings self, TimeSpan clockMargin)
{
    private static readonly TimeSpan FreshFor = TimeSpan.FromSeconds(3);

    // Time for a seed that started at the same moment to be heard, so that two do not both found a cluster.
    private static readonly TimeSpan WaitForOtherSeeds = TimeSpan.FromSeconds(3);

    // A request to join may have been granted, with the answer still on its way.
    private static readonly TimeSpan WaitForWelcome = TimeSpan.FromSeconds(15);

    private readonly Dictionary<string, Heard> _heard = [];
    private long? _sawClusterAt;
    private long? _claimedSince;
    private long? _couldFoundSince;

    private Digest[] Digests => [.. self.Digests, new Digest("--seeds", string.Join(',', self.Seeds.Names))];

    private IEnumerable<Heard> Fresh => _heard.Values.Where(heard => self.Time.GetElapsedTime(heard.At) < FreshFor);

    public MemberCard OwnCard() => new(self.Name, WireFormat.Version, Digests) { SentAt = self.Time.GetUtcNow() };

    public void Hear(MemberCard card)
    {
        // An answer was written between the sending of the question and now. Only what lies outside that is surely the clock's.
        DateTimeOffset now = self.Time.GetUtcNow();
        TimeSpan? ahead = card.InReplyTo is not { } asked ? _heard.GetValueOrDefault(card.Name)?.ClockAhead
            : card.SentAt > now ? card.SentAt - now
            : card.SentAt < asked ? card.SentAt - asked
            : TimeSpan.Zero;
        _heard[card.Name] = new Heard(card, self.Time.GetTimestamp(), ahead);
    }

    /// <summary>The parts of the tree that a member last said it runs.</summary>
    public IReadOnlyList<int> PartsOf(string member) => _heard.GetValueOrDefault(member)?.Card.Parts ?? [];

    /// <summary>How a member last said that it has cut the tree.</summary>
    public IReadOnlyList<PartOfFeeder> CutOf(string member) => _heard.GetValueOrDefault(member)?.Card.Cut ?? [];

    /// <summary>Whether a member has a scenario that a reload could make this one's.</summary>
    public bool HasOtherScenario(string member) =>
        _heard.TryGetValue(member, out Heard? heard) && Digest.Differences(Digests, heard.Card.Digests).Any();

    /// <summary>Those whose clocks are further from this one than the margin.</summary>
    public IEnumerable<string> WithSkewedClocks() => Fresh.Where(HasSkewedClock).Select(heard => heard.Card.Name);

    /// <summary>Whether, with connections to these seeds, nothing but a fault keeps this process from joining.</summary>
    public bool CouldJoin(IEnumerable<string> connected) => self.Seeds.IsQuorum(
        connected.Except(Fresh.Where(heard => Difference(heard.Card) is not null).Select(heard => heard.Card.Name)).Append(self.Name));

    /// <summary>For a process that is not a member yet.</summary>
    public JoinStep NextStep()
    {
        if (Fresh.Where(heard => heard.Card.Members.Count > 0).MaxBy(heard => HasQuorum(heard.Card)) is { } member)
        {
            (_couldFoundSince, _sawClusterAt) = (null, self.Time.GetTimestamp());
            return Objection(member) is { } reason
                ? new JoinStep.GiveUp($"The cluster of {member.Card.Name} refuses this member: {reason}.")
                : member.ClockAhead is null ? new JoinStep.Wait(null) : new JoinStep.Join(member.Card.Name);
        }

        string[] compatible = [.. Fresh.Where(heard => Difference(heard.Card) is null).Select(heard => heard.Card.Name), self.Name];
        bool founder = self.Seeds.IsQuorum(compatible) && self.Seeds.Names.First(compatible.Contains) == self.Name
            && !(Since(_sawClusterAt) < WaitForWelcome);
        _couldFoundSince = founder ? _couldFoundSince ?? self.Time.GetTimestamp() : null;
        bool allHeard = self.Seeds.Names.All(compatible.Contains);
        return founder && (allHeard || Since(_couldFoundSince) >= WaitForOtherSeeds)
            ? new JoinStep.Join(self.Name)
            : new JoinStep.Wait(WhyWait(compatible));
    }

    /// <summary>For a member: a member of another cluster to which its own must give way, if there is one.</summary>
    public string? Rival(IReadOnlyList<ListedMember> members)
    {
        string[] own = [.. members.Select(member => member.Name)];
        MemberCard[] cards = self.Seeds.IsQuorum(own) ? [] : [.. Fresh.Select(heard => heard.Card)];

        // Another cluster may have let this process in just as it founded its own. That one then waits for it for ever.
        MemberCard? claimant = Array.Find(cards, card => !own.Contains(card.Name) && HasQuorum(card));
        _claimedSince = claimant is null ? null : _claimedSince ?? self.Time.GetTimestamp();
        return Array.Find(cards, Prevails)?.Name ?? (Since(_claimedSince) >= WaitForWelcome ? claimant!.Name : null);

        bool Prevails(MemberCard card) => card.Members.Count > 0
            && !card.Members.Any(member => own.Contains(member.Name))
            && (HasQuorum(card) || !own.Contains(own.Concat(card.Members.Select(member => member.Name)).Min(StringComparer.Ordinal)));
    }

    private TimeSpan? Since(long? timestamp) => timestamp is { } then ? self.Time.GetElapsedTime(then) : null;

    private bool HasQuorum(MemberCard card) => self.Seeds.IsQuorum(card.Members.Select(member => member.Name));

    private bool HasSkewedClock(Heard heard) => heard.ClockAhead?.Duration() > clockMargin;

    private string? Difference(MemberCard card)
    {
        if (card.WireVersion != WireFormat.Version)
        {
            return Invariant($"it speaks version {card.WireVersion} of the wire format, and this program version {WireFormat.Version}");
        }

        string subjects =
            string.Join(" and ", Digest.Differences(Digests, card.Digests).Where(one => !one.Reloadable).Select(one => one.Subject));
        return subjects.Length > 0 ? $"they differ in {subjects}. Every member needs the same scenario and seeds" : null;
    }

    private string? Objection(Heard member)
    {
        if (Difference(member.Card) is { } difference)
        {
            return difference;
        }

        if (self.IdSeries is { } series
            && member.Card.Members.FirstOrDefault(other => other.Name != self.Name && other.IdSeries == series) is { } holder)
        {
            return Invariant($"{holder.Name} has series {series} of the transaction ids already. Choose another with --id-series");
        }

        return HasSkewedClock(member)
            ? Invariant($"their clocks are {member.ClockAhead!.Value.Duration().TotalSeconds:0.0} s apart, ") +
                "which is more than 'clock_margin_s'. Set both by NTP"
            : null;
    }

    private string? WhyWait(string[] compatible)
    {
        IEnumerable<string> reasons = self.Seeds.Names.Except(compatible).Select(seed =>
            Fresh.FirstOrDefault(heard => heard.Card.Name == seed) is { } heard
                ? $" {seed} does not count: {Difference(heard.Card)}."
                : $" {seed} does not answer.");
        return self.Seeds.IsQuorum(compatible) ? null : $"Waiting for a quorum of the seeds to found a cluster.{string.Concat(reasons)}";
    }

    /// <param name="Card">The latest.</param>
    /// <param name="At">When it came.</param>
    /// <param name="ClockAhead">The least by which its clock is ahead, or behind if negative; null until it has answered.</param>
    private sealed record Heard(MemberCard Card, long At, TimeSpan? ClockAhead);
}
