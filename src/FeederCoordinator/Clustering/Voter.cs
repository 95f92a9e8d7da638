using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>A seed's part in choosing the coordinator: it backs one candidate at a time, and a new term only in a higher epoch.</summary>
/// <param name="seed">Its name.</param>
/// <param name="highestEpoch">The highest that it backed in earlier runs; 0 if none.</param>
/// <param name="remember">Stores a higher epoch for later runs, if it can.</param>
/// <param name="time">Only its running time counts, not its date.</param>
internal sealed class Voter(string seed, long highestEpoch, Action<long> remember, TimeProvider time)
{
    /// <summary>For this long after each vote for a candidate, a seed votes for no other.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(8);

    private readonly long _startedAt = time.GetTimestamp();
    private long _highestEpoch = highestEpoch;
    private (string Candidate, long Epoch, long At)? _promise;
    private (string? Candidate, long EarlierEpoch) _backing;

    public LeaseVote Vote(LeaseRequest request)
    {
        bool free = _promise is not { } promise || promise.Candidate == request.Candidate || time.GetElapsedTime(promise.At) >= Lease;
        bool repeated = (_promise?.Candidate, _promise?.Epoch) == (request.Candidate, request.Epoch);
        Ballot ballot = Ballot.No;
        if (free && (request.Renewal || repeated || request.Epoch > _highestEpoch))
        {
            Promise(request);
            ballot = time.GetElapsedTime(_startedAt) >= Lease ? Ballot.Firm : Ballot.Tentative;
        }

        return new LeaseVote(seed, request.Epoch, request.Round, ballot, _highestEpoch, FirstEver: _backing == (request.Candidate, 0))
        {
            EarlierEpoch = _backing.EarlierEpoch,
        };
    }

    public void Release(LeaseRelease release) => _promise = _promise?.Candidate == release.Candidate ? null : _promise;

    private void Promise(LeaseRequest request)
    {
        if (request.Epoch > _highestEpoch)
        {
            remember(request.Epoch);
        }

        _backing = _backing.Candidate == request.Candidate ? _backing : (request.Candidate, _highestEpoch);
        _highestEpoch = Math.Max(_highestEpoch, request.Epoch);
        _promise = (request.Candidate, request.Epoch, time.GetTimestamp());
    }
}
