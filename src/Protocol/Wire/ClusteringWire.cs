using EvAgents.Protocol.Clustering;

namespace EvAgents.Protocol.Wire;

/// <summary>To and from clustering.proto.</summary>
internal static class ClusteringWire
{
    public static V1.MemberCard Write(MemberCard card) => new()
    {
        Name = card.Name,
        WireVersion = card.WireVersion,
        Digests = { card.Digests.Select(digest => new V1.Digest { Subject = digest.Subject, Hash = digest.Hash }) },
        Members = { card.Members.Select(member => new V1.ListedMember { Name = member.Name, IdSeries = member.IdSeries }) },
        Parts = { card.Parts },
        Cut = { card.Cut.Select(part => new V1.PartOfFeeder { TopBus = part.TopBus, Size = part.Size }) },
        SentAt = WireTime.Write(card.SentAt),
        InReplyTo = card.InReplyTo is { } time ? WireTime.Write(time) : null,
    };

    public static MemberCard Read(V1.MemberCard wire) =>
        new(wire.Name, wire.WireVersion, [.. wire.Digests.Select(digest => new Digest(digest.Subject, digest.Hash))])
        {
            Members = [.. wire.Members.Select(member => new ListedMember(member.Name, member.IdSeries))],
            Parts = [.. wire.Parts],
            Cut = [.. wire.Cut.Select(part => new PartOfFeeder(part.TopBus, part.Size))],
            SentAt = WireTime.Read(wire.SentAt),
            InReplyTo = wire.InReplyTo is { } ticks ? WireTime.Read(ticks) : null,
        };

    public static V1.LeaseRequest Write(LeaseRequest request) =>
        new() { Candidate = request.Candidate, Epoch = request.Epoch, Round = request.Round, Renewal = request.Renewal };

    public static LeaseRequest Read(V1.LeaseRequest wire) => new(wire.Candidate, wire.Epoch, wire.Round, wire.Renewal);

    public static V1.LeaseVote Write(LeaseVote vote) => new()
    {
        Seed = vote.Seed,
        Epoch = vote.Epoch,
        Round = vote.Round,
        Ballot = (V1.Ballot)vote.Ballot,
        HighestEpoch = vote.HighestEpoch,
        FirstEver = vote.FirstEver,
        EarlierEpoch = vote.EarlierEpoch,
    };

    public static LeaseVote Read(V1.LeaseVote wire) =>
        new(wire.Seed, wire.Epoch, wire.Round, (Ballot)wire.Ballot, wire.HighestEpoch, wire.FirstEver) { EarlierEpoch = wire.EarlierEpoch };
}
