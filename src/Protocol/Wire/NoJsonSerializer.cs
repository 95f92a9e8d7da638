using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;

namespace EvAgents.Protocol.Wire;

/// <summary>Takes the place of Akka's JSON serializer, which writes any message and builds whatever type its input names.</summary>
internal sealed class NoJsonSerializer : Serializer
{
    // Akka hands over the settings of the serializer that this replaces.
    public NoJsonSerializer(ExtendedActorSystem system, Config _)
        : base(system)
    {
    }

    public static string Settings { get; } = $"akka.actor.serializers.json = \"{typeof(NoJsonSerializer).AssemblyQualifiedName}\"";

    /// <summary>That of the serializer that it replaces.</summary>
    public override int Identifier => 1;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => throw new SerializationException($"{obj.GetType()} has no wire format.");

    public override object FromBinary(byte[] bytes, Type type) => throw new SerializationException("JSON messages are not accepted.");
}
