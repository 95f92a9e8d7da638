using EvAgents.Control.Takeover;
using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>
/// One candidate's bid to be the coordinator in one epoch. <b>No two terms are ever held at once</b>, whatever Akka's membership says.
/// A round of votes is won with the candidate's own seed and either a quorum of firm votes or all the seeds. A firm vote means that
/// no promise to another is running, and two quorums share a seed; all the seeds include the holder's own, which lives and dies with it.
/// A term is held for less than a lease from the sending of a round that was won. Once it lapses, it is over for good.
/// </summary>
/// <remarks>Safe on any thread.</remarks>
internal sealed class Term(Seeds seeds, string ownSeed, string candidate, long epoch, TimeProvider time)
{
    // The rest of the lease allows for clocks that run at different rates.
    private static readonly TimeSpan HeldFor = 0.9 * Voter.Lease;

    private readonly Lock _lock = new();
    private readonly List<Round> _open = [];
    private Round? _lastWon;
    private long _rounds;
    private bool _over;

    public long Epoch => epoch;

    /// <summary>
    /// The highest epoch of another candidate that can have been won before it, since two quorums share a seed.
    /// <see cref="Succession.None"/> if its seeds had never backed another, and null if one of them does not know.
    /// </summary>
    public long? Predecessor { get; private set; }

    /// <summary>The highest epoch that a seed has named in refusing this term before it was won; null if none stands in its way.</summary>
    public long? OutbidBy { get; private set; }

    /// <summary>Whether it has ever been held.</summary>
    public bool IsWon => _lastWon is not null;

    public bool IsHeld
    {
        get
        {
            lock (_lock)
            {
                _over |= _lastWon is not null && HasLapsed(_lastWon);
                return IsWon && !_over;
            }
        }
    }

    /// <summary>Starts a round of votes.</summary>
    public LeaseRequest Ask()
    {
        lock (_lock)
        {
            _open.RemoveAll(HasLapsed);
            _open.Add(new Round(++_rounds, time.GetTimestamp(), time.GetUtcNow()));
            return new LeaseRequest(candidate, epoch, _rounds, Renewal: IsHeld);
        }
    }

    public void Count(LeaseVote vote)
    {
        lock (_lock)
        {
            if (vote.Epoch != epoch || (IsWon && !IsHeld) || _open.Find(open => open.Number == vote.Round) is not { } round)
            {
                return;
            }

            if (vote.Ballot == Ballot.No)
            {
                OutbidBy = !IsWon && vote.HighestEpoch >= (OutbidBy ?? epoch) ? vote.HighestEpoch : OutbidBy;
                return;
            }

            round.YesVotes[vote.Seed] = vote;
            if (Suffice(round.YesVotes) && !HasLapsed(round))
            {
                Predecessor = IsWon ? Predecessor : PredecessorBy(round.YesVotes.Values);
                (_lastWon, OutbidBy) = (round, null);
                _open.RemoveAll(open => open.Number <= round.Number);
            }
        }
    }

    public void End()
    {
        lock (_lock)
        {
            _over = true;
        }
    }

    private static long? PredecessorBy(ICollection<LeaseVote> yesVotes) =>
        yesVotes.All(yes => yes.FirstEver) ? Succession.None
        : yesVotes.All(yes => yes.EarlierEpoch > LeaseVote.ForgottenEpoch) ? yesVotes.Max(yes => yes.EarlierEpoch)
        : null;

    private bool Suffice(Dictionary<string, LeaseVote> yesVotes) =>
        yesVotes.ContainsKey(ownSeed)
        && (seeds.Names.All(yesVotes.ContainsKey)
            || seeds.IsQuorum(yesVotes.Values.Where(yes => yes.Ballot == Ballot.Firm).Select(yes => yes.Seed)));

    // The date counts too, because the running time stands still while a machine is suspended.
    private bool HasLapsed(Round round) => time.GetElapsedTime(round.SentAt) >= HeldFor || time.GetUtcNow() - round.Date >= HeldFor;

    private sealed record Round(long Number, long SentAt, DateTimeOffset Date)
    {
        public Dictionary<string, LeaseVote> YesVotes { get; } = [];
    }
}
