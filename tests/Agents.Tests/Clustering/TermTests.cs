using EvAgents.Control.Takeover;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Protocol.Clustering;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Agents.Tests.Clustering;

public sealed class TermTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly Seeds _seeds = TestSeeds.Of(3);
    private readonly Voter[] _voters;

    public TermTests() => _voters = [.. _seeds.Names.Select(seed => new Voter(seed, 0, _ => { }, _time))];

    [Fact]
    public void Seeds_that_have_just_started_must_all_agree()
    {
        Term term = TermOf(0, epoch: 1);

        Assert.False(Canvass(term, 0, 1));
        Assert.True(Canvass(term, 0, 1, 2));
        Assert.Equal(Succession.None, term.Predecessor);
    }

    [Fact]
    public void A_majority_suffices_once_no_forgotten_promise_can_be_running()
    {
        _time.Advance(Voter.Lease);
        Term term = TermOf(0, epoch: 1);

        Assert.False(Canvass(term, 0));
        Assert.False(Canvass(term, 1, 2));
        Assert.True(Canvass(term, 0, 2));
    }

    [Fact]
    public void A_frozen_holder_has_lost_its_term_before_a_successor_wins_and_never_regains_it()
    {
        (Term first, Term second) = (TermOf(0, epoch: 5), TermOf(1, epoch: 6));
        Canvass(first, 0, 1, 2);

        _time.Advance(0.95 * Voter.Lease);
        Assert.False(Canvass(second, 1, 2));
        Assert.False(first.IsHeld);
        _time.Advance(0.05 * Voter.Lease);
        Assert.True(Canvass(second, 1, 2));
        Assert.Equal(first.Epoch, second.Predecessor);
        _time.Advance(Voter.Lease);
        Assert.False(Canvass(first, 0, 1, 2));
    }

    [Fact]
    public void A_term_ends_when_the_machine_was_suspended()
    {
        var clock = new SkewedClock(_time, TimeSpan.Zero);
        var term = new Term(_seeds, _seeds.Names[0], "candidate", 1, clock);
        Assert.True(Canvass(term, 0, 1, 2));

        clock.Ahead = Voter.Lease;

        Assert.False(term.IsHeld);
    }

    [Fact]
    public void A_release_lets_a_successor_in_at_once_but_only_with_a_higher_epoch()
    {
        Canvass(TermOf(0, epoch: 7), 0, 1, 2);
        Array.ForEach(_voters, voter => voter.Release(new LeaseRelease("candidate 0")));
        Term same = TermOf(1, epoch: 7);

        Assert.False(Canvass(same, 0, 1, 2));
        Assert.Equal(7, same.OutbidBy);
        Assert.True(Canvass(TermOf(1, epoch: 8), 0, 1, 2));
    }

    private Term TermOf(int seed, long epoch) => new(_seeds, _seeds.Names[seed], $"candidate {seed}", epoch, _time);

    private bool Canvass(Term term, params int[] voters)
    {
        LeaseRequest request = term.Ask();
        Array.ForEach(voters, voter => term.Count(_voters[voter].Vote(request)));
        return term.IsHeld;
    }
}
