using Akka.Actor;
using Akka.Serialization;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.Protocol.Wire;

/// <summary>Gives Akka the <see cref="WireFormat"/>, and counts what this process sends in it.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private long _messages;
    private long _sweepMessages;

    /// <summary>Registers this serializer for every message that can cross the network.</summary>
    public static SerializationSetup Setup { get; } =
        SerializationSetup.Create(system => [SerializerDetails.Create("evagents", new WireSerializer(system), [.. WireFormat.Types])]);

    /// <summary>Part of the wire format.</summary>
    public override int Identifier => 4701;

    public long MessagesSent => Interlocked.Read(ref _messages);

    public long SweepMessagesSent => Interlocked.Read(ref _sweepMessages);

    public static WireSerializer Of(ActorSystem system) => (WireSerializer)system.Serialization.FindSerializerForType(typeof(SweepDown));

    public override string Manifest(object o) => WireFormat.NameOf(o);

    public override byte[] ToBinary(object obj)
    {
        Interlocked.Increment(ref _messages);
        if (obj is SweepDown or SweepUp)
        {
            Interlocked.Increment(ref _sweepMessages);
        }

        return WireFormat.Write(obj);
    }

    public override object FromBinary(byte[] bytes, string manifest) => WireFormat.Read(manifest, bytes);
}
