using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Protocol.Clustering;
using Microsoft.Extensions.Time.Testing;
using static EvAgents.Agents.Tests.Clustering.TestSeeds;

namespace EvAgents.Agents.Tests.Clustering;

public sealed class PeersTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void The_first_seed_founds_no_cluster_alone_however_long_it_waits()
    {
        Peers first = PeersOf(0);
        first.NextStep();
        _time.Advance(TimeSpan.FromHours(1));

        Assert.Contains($"{Name(2)} does not answer", Assert.IsType<JoinStep.Wait>(first.NextStep()).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void When_all_seeds_wait_only_the_first_founds()
    {
        (Peers first, Peers second) = (PeersOf(0, Card(1), Card(2)), PeersOf(1, Card(0), Card(2)));

        Assert.Equal(new JoinStep.Join(Name(0)), first.NextStep());
        Assert.IsType<JoinStep.Wait>(second.NextStep());
    }

    [Fact]
    public void A_majority_founds_without_the_first_seed_after_a_pause()
    {
        Peers second = PeersOf(1, Card(2));
        Assert.IsType<JoinStep.Wait>(second.NextStep());

        _time.Advance(TimeSpan.FromSeconds(3));
        second.Hear(Card(2));

        Assert.Equal(new JoinStep.Join(Name(1)), second.NextStep());
    }

    [Fact]
    public void A_restarted_first_seed_joins_the_cluster_that_still_lists_it() =>
        Assert.Equal(new JoinStep.Join(Name(1)), PeersOf(0, Card(1, 0, 1), Card(2)).NextStep());

    [Fact]
    public void A_seed_with_another_scenario_does_not_count_towards_founding()
    {
        Peers first = PeersOf(0, Card(1) with { Digests = [new("the feeder", "other")] });

        Assert.Contains("differ in the feeder", Assert.IsType<JoinStep.Wait>(first.NextStep()).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_cluster_refuses_a_member_with_the_reason()
    {
        MemberCard member = Card(1, 1, 2);

        AssertRefused(member with { Digests = [new("the feeder", "other")] }, "differ in the feeder");
        AssertRefused(member with { Digests = [new("--seeds", Name(1))] }, "differ in --seeds");
        AssertRefused(member with { WireVersion = 2 }, "version 2 of the wire format");
        AssertRefused(member with { Members = [new(Name(1), 1), new(Name(7), 0)] }, $"{Name(7)} has series 0");
        AssertRefused(member with { SentAt = member.SentAt.AddSeconds(3) }, "3.0 s apart");
        AssertRefused(member with { SentAt = member.SentAt.AddSeconds(-5) }, "5.0 s apart");

        void AssertRefused(MemberCard card, string reason) =>
            Assert.Contains(reason, Assert.IsType<JoinStep.GiveUp>(PeersOf(0, card).NextStep()).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_slow_answer_and_a_digest_from_a_later_release_are_no_reason_to_refuse()
    {
        MemberCard card = Card(1, 1, 2);
        _time.Advance(TimeSpan.FromMinutes(1));

        Assert.IsType<JoinStep.Join>(PeersOf(0, card with { Digests = [.. card.Digests, new("something new", "1")] }).NextStep());
    }

    [Fact]
    public void Of_two_clusters_exactly_one_gives_way()
    {
        Assert.Equal(Name(1), PeersOf(0, Card(1, 1, 2)).Rival(Card(0, 0).Members));
        Assert.Null(PeersOf(1, Card(0, 0)).Rival(Card(1, 1, 2).Members));
        Assert.Equal(Name(0), PeersOf(1, Card(0, 0)).Rival(Card(1, 1).Members));
        Assert.Null(PeersOf(0, Card(1, 1)).Rival(Card(0, 0).Members));
    }

    [Fact]
    public void The_last_member_stays_while_the_others_restart() =>
        Assert.Null(PeersOf(2, Card(0), Card(1, 1, 2)).Rival(Card(2, 2).Members));

    [Fact]
    public void A_seed_that_has_asked_to_join_does_not_found_while_the_answer_may_be_on_its_way()
    {
        Peers second = PeersOf(1, Card(0, 0));
        Assert.Equal(new JoinStep.Join(Name(0)), second.NextStep());

        JoinStep[] steps = [.. Enumerable.Range(0, 11).Select(_ => After2Seconds(second, Card(2)).NextStep())];

        Assert.All(steps[1..8], step => Assert.IsType<JoinStep.Wait>(step));
        Assert.Equal(new JoinStep.Join(Name(1)), steps[^1]);
    }

    [Fact]
    public void A_founder_gives_way_to_a_cluster_that_keeps_listing_it()
    {
        Peers second = PeersOf(1);

        string?[] rivals = [.. Enumerable.Range(0, 10).Select(_ => After2Seconds(second, Card(0, 0, 1)).Rival(Card(1, 1).Members))];

        Assert.Equal((null, Name(0)), (rivals[5], rivals[^1]));
    }

    private Peers After2Seconds(Peers peers, MemberCard heard)
    {
        _time.Advance(TimeSpan.FromSeconds(2));
        peers.Hear(heard);
        return peers;
    }

    private Peers PeersOf(int index, params MemberCard[] heard)
    {
        var settings = new MemberSettings(Address(index), Of(3), "")
        {
            Digests = [new("the feeder", "same")],
            IdSeries = index,
            Time = _time,
        };
        var peers = new Peers(settings, clockMargin: TimeSpan.FromSeconds(2));
        Array.ForEach(heard, peers.Hear);
        return peers;
    }

    private MemberCard Card(int index, params int[] members) => PeersOf(index).OwnCard() with
    {
        Members = [.. members.Select(member => new ListedMember(Name(member), member))],
        InReplyTo = _time.GetUtcNow(),
    };
}
