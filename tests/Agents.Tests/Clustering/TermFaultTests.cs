using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Protocol.Clustering;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Agents.Tests.Clustering;

/// <summary>Every seed bids at once, as if Akka ran a singleton on each, over a network that loses, repeats and reorders.</summary>
public sealed class TermFaultTests
{
    private const int Schedules = 100;
    private const int StepsPerSeed = 500;

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    public void Terms_never_overlap_and_their_epochs_rise_though_clocks_differ_by_days(int seeds)
    {
        List<Term>[] histories = [.. Enumerable.Range(0, Schedules).Select(seed => new Schedule(seed, seeds, keepsDisks: true).Run())];

        Assert.All(histories, terms => Assert.All(terms.Zip(terms.Skip(1)), pair => Assert.True(pair.First.Epoch < pair.Second.Epoch)));
        Assert.InRange(histories.Sum(terms => terms.Count), 2 * Schedules, int.MaxValue);
    }

    [Fact]
    public void Terms_never_overlap_though_every_restart_loses_the_disk() => Assert.InRange(
        Enumerable.Range(0, Schedules).Sum(seed => new Schedule(seed, 3, keepsDisks: false).Run().Count), 2 * Schedules, int.MaxValue);

    private sealed class Schedule(int seed, int count, bool keepsDisks)
    {
        private readonly Random _random = new(seed);
        private readonly FakeTimeProvider _time = new();
        private readonly Seeds _seeds = TestSeeds.Of(count);
        private readonly long[] _disks = new long[count];
        private readonly Process[] _processes = new Process[count];
        private readonly List<Action> _network = [];

        /// <summary>Returns the terms in the order in which they were held.</summary>
        public List<Term> Run()
        {
            List<Term> history = [];
            Enumerable.Range(0, count).ToList().ForEach(Restart);
            for (int step = 0; step < count * StepsPerSeed; step++)
            {
                Step(_random.Next(count));
                Term[] held = [.. _processes.Select(process => process.Term).Where(term => term.IsHeld)];
                Assert.True(held.Length <= 1, $"Schedule {seed} has two coordinators at step {step}.");
                history.AddRange([.. held.Where(term => term != history.LastOrDefault())]);
            }

            return history;
        }

        private void Step(int index)
        {
            switch (_random.NextDouble())
            {
                case < 0.01:
                    Restart(index);
                    break;
                case < 0.03:
                    Resign(_processes[index], index);
                    break;
                case < 0.1:
                    _time.Advance(Math.Pow(_random.NextDouble(), 4) * 1.5 * Voter.Lease);
                    break;
                case var chance when chance < 0.1 + 0.2 / count:
                    Ask(_processes[index], index);
                    break;
                case var chance when _network.Count > 0:
                    int at = _random.Next(_network.Count);
                    Action deliver = chance < 0.25 ? () => { } : _network[at];
                    _network.RemoveRange(at, chance > 0.95 ? 0 : 1);
                    deliver();
                    break;
            }
        }

        private void Restart(int index)
        {
            var clock = new SkewedClock(_time, TimeSpan.FromDays(_random.Next(-3, 4)));
            var voter = new Voter(_seeds.Names[index], keepsDisks ? _disks[index] : 0, epoch => _disks[index] = epoch, clock);
            _processes[index] = new Process(voter, clock) { Candidate = $"{_random.NextInt64()}" };
            Bid(_processes[index], index, after: 0);
        }

        private void Resign(Process process, int index)
        {
            var release = new LeaseRelease(process.Candidate);
            process.Term.End();
            _network.AddRange(Enumerable.Range(0, count).Select(voter => (Action)(() => _processes[voter].Voter.Release(release))));
            process.Candidate = $"{_random.NextInt64()}";
            Bid(process, index, after: 0);
        }

        private void Bid(Process process, int index, long after)
        {
            long epoch = Math.Max(after + 1, process.Clock.GetUtcNow().ToUnixTimeMilliseconds());
            process.Term = new Term(_seeds, _seeds.Names[index], process.Candidate, epoch, process.Clock);
        }

        private void Ask(Process process, int index)
        {
            if (process.Term is { IsWon: true, IsHeld: false } or { OutbidBy: not null })
            {
                Bid(process, index, process.Term.OutbidBy ?? process.Term.Epoch);
            }

            (Term term, LeaseRequest request) = (process.Term, process.Term.Ask());
            _network.AddRange(Enumerable.Range(0, count).Select(voter => (Action)(() =>
            {
                LeaseVote vote = _processes[voter].Voter.Vote(request);
                _network.Add(() => term.Count(vote));
            })));
        }
    }

    private sealed record Process(Voter Voter, TimeProvider Clock)
    {
        public required string Candidate { get; set; }

        public Term Term { get; set; } = null!;
    }
}
