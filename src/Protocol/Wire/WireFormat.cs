using System.Collections.Frozen;
using System.Runtime.Serialization;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;
using EvAgents.Protocol.Clustering;
using EvAgents.Protocol.Live;
using EvAgents.Protocol.Sweeps;
using Google.Protobuf;

namespace EvAgents.Protocol.Wire;

/// <summary>Every message that can cross the network, with its protobuf form. A message travels with that form's full name.</summary>
internal static class WireFormat
{
    /// <summary>Rises only with a change that the version before cannot work with. Members of two versions never mix.</summary>
    public const int Version = 1;

    private static readonly Codec[] Codecs =
    [
        Codec.Of<AssignBus, V1.AssignBus>(SweepWire.Write, SweepWire.Read),
        Codec.Of<BusAssigned, V1.BusAssigned>(message => new() { Bus = message.Bus }, wire => new(wire.Bus)),
        Codec.Of<SweepDown, V1.SweepDown>(SweepWire.Write, SweepWire.Read),
        Codec.Of<SweepUp, V1.SweepUp>(SweepWire.Write, SweepWire.Read),
        Codec.Of<SweepBroken, V1.SweepBroken>(SweepWire.Write, SweepWire.Read),
        Codec.Of<Hello, V1.Hello>(OrdersWire.Write, OrdersWire.Read),
        Codec.Of<Welcome, V1.Welcome>(OrdersWire.Write, OrdersWire.Read),
        Codec.Of<StandingOrders, V1.StandingOrders>(OrdersWire.Write, OrdersWire.Read),
        Codec.Of<ConnectorUpdate, V1.ConnectorUpdate>(LiveWire.Write, LiveWire.Read),
        Codec.Of<GrantOffer, V1.GrantOffer>(LiveWire.Write, LiveWire.Read),
        Codec.Of<LoadMeasurement, V1.LoadMeasurement>(LiveWire.Write, LiveWire.Read),
        Codec.Of<GridReading, V1.GridReading>(LiveWire.Write, LiveWire.Read),
        Codec.Of<Handover, V1.Handover>(LiveWire.Write, LiveWire.Read),
        Codec.Of<TrafficCommand, V1.TrafficCommand>(LiveWire.Write, LiveWire.Read),
        Codec.Of<SnapshotPage, V1.SnapshotPage>(SnapshotWire.Write, SnapshotWire.Read),
        Codec.Of<MemberCard, V1.MemberCard>(ClusteringWire.Write, ClusteringWire.Read),
        Codec.Of<LeaseRequest, V1.LeaseRequest>(ClusteringWire.Write, ClusteringWire.Read),
        Codec.Of<LeaseVote, V1.LeaseVote>(ClusteringWire.Write, ClusteringWire.Read),
        Codec.Of<LeaseRelease, V1.LeaseRelease>(message => new() { Candidate = message.Candidate }, wire => new(wire.Candidate)),
    ];

    private static readonly FrozenDictionary<Type, Codec> ByType = Codecs.ToFrozenDictionary(codec => codec.Type);
    private static readonly FrozenDictionary<string, Codec> ByName = Codecs.ToFrozenDictionary(codec => codec.Name);

    public static IEnumerable<Type> Types => Codecs.Select(codec => codec.Type);

    /// <summary>Such as <c>evagents.v1.SweepDown</c>.</summary>
    public static string NameOf(object message) => CodecOf(message).Name;

    public static byte[] Write(object message) => CodecOf(message).Write(message);

    /// <exception cref="SerializationException">The name is unknown, or the bytes are not such a message.</exception>
    public static object Read(string name, byte[] bytes)
    {
        try
        {
            return ByName.TryGetValue(name, out Codec? codec)
                ? codec.Read(bytes)
                : throw new SerializationException($"This version does not know the message '{name}'.");
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or NullReferenceException or ArgumentOutOfRangeException)
        {
            // Akka drops a message that fails in this way, and keeps the connection. A part that is missing reads as null.
            throw new SerializationException($"A message '{name}' is damaged.", error);
        }
    }

    private static Codec CodecOf(object message) =>
        ByType.GetValueOrDefault(message.GetType()) ?? throw new SerializationException($"{message.GetType()} has no wire format.");

    private sealed record Codec(Type Type, string Name, Func<object, byte[]> Write, Func<byte[], object> Read)
    {
        public static Codec Of<T, TWire>(Func<T, TWire> write, Func<TWire, T> read)
            where T : notnull
            where TWire : IMessage<TWire>, new()
        {
            var parser = new MessageParser<TWire>(() => new TWire());
            string name = new TWire().Descriptor.FullName;
            return new Codec(typeof(T), name, message => write((T)message).ToByteArray(), bytes => read(parser.ParseFrom(bytes)));
        }
    }
}
