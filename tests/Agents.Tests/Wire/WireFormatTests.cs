using System.Runtime.Serialization;
using System.Text;
using Akka.Actor;
using Akka.Serialization;
using Akka.TestKit.Xunit;
using EvAgents.Agents.Tests.Sweeps;
using EvAgents.Control.Grants;
using EvAgents.Protocol.Sweeps;
using EvAgents.Protocol.Wire;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Wire;

public sealed class WireFormatTests()
    : TestKit(BootstrapSetup.Create().WithConfig($"{Quiet.Settings}\n{NoJsonSerializer.Settings}").And(WireSerializer.Setup))
{
    // Both ends of these are always in one process.
    private static readonly Type[] LocalOnly =
        [typeof(RunSolve), typeof(SolveEnded), typeof(AssignEv), typeof(OfferToEv), typeof(BidFromEv)];

    public static TheoryData<string> Messages => [.. WireFormat.Types.Select(type => type.Name)];

    [Theory]
    [MemberData(nameof(Messages))]
    public void Every_field_crosses_exactly_and_by_our_serializer(string name)
    {
        Type type = WireFormat.Types.Single(type => type.Name == name);
        for (int seed = 0; seed < 40; seed++)
        {
            object sent = Specimens.Make(type, new Random(seed), gaps: seed % 2 * 0.3);
            WireSerializer serializer = Assert.IsType<WireSerializer>(Sys.Serialization.FindSerializerFor(sent));

            object received = Sys.Serialization.Deserialize(serializer.ToBinary(sent), serializer.Identifier, serializer.Manifest(sent));

            Assert.IsType(type, received);
            Assert.Equal(Specimens.List(sent), Specimens.List(received));
        }
    }

    [Fact]
    public void Every_message_of_the_protocol_has_a_wire_format_or_is_known_to_stay_local()
    {
        IEnumerable<Type> records = typeof(SweepDown).Assembly.GetTypes()
            .Where(type => type.IsClass && !type.IsNested && type.GetMethod("<Clone>$") is not null);

        Assert.Empty(records.Except(WireFormat.Types.SelectMany(Specimens.Parts)).Except(LocalOnly));
    }

    [Fact]
    public void Every_choice_has_the_number_that_the_proto_files_give_it()
    {
        Type[] enums = [.. WireFormat.Types.SelectMany(Specimens.Parts).Where(type => type.IsEnum).Distinct()];

        Assert.NotEmpty(enums);
        Assert.All(enums.NotEmpty(), type => Assert.Equal(
            Choices(typeof(WireFormat).Assembly.GetType($"EvAgents.Protocol.Wire.V1.{type.Name}", throwOnError: true)!), Choices(type)));

        static IEnumerable<string> Choices(Type type) => Enum.GetValues(type).Cast<Enum>().Select(choice => $"{choice} = {choice:D}");
    }

    /// <summary>Each paragraph of the fixture is a name, bytes that version 1 wrote, and what they mean. Never write it anew.</summary>
    [Fact]
    public void Version_1_is_still_read()
    {
        string path = Path.Combine(Outside.RepositoryRoot, "tests", "Agents.Tests", "Wire", "Fixtures", "version1.txt");
        string[][] messages = [.. File.ReadAllText(path).Trim().Split("\n\n").Select(paragraph => paragraph.Split('\n'))];

        Assert.Equal(16, messages.Length);
        Assert.All(messages.NotEmpty(), lines =>
        {
            object read = Sys.Serialization.Deserialize(Convert.FromBase64String(lines[1]), serializerId: 4701, manifest: lines[0]);
            Assert.Empty(lines[2..].Except(Specimens.List(read)));
        });
    }

    [Fact]
    public void A_field_from_a_later_release_is_passed_over()
    {
        // By the protobuf encoding guide: field 1 = 150, then an unknown field 15 = 1.
        Assert.Equal(new Welcome(150), WireFormat.Read("evagents.v1.Welcome", [0x08, 0x96, 0x01, 0x78, 0x01]));
    }

    [Theory]
    [InlineData("evagents.v2.Welcome", new byte[] { 0x08, 0x01 })]
    [InlineData("evagents.v1.Welcome", new byte[] { 0x08, 0x96 })]
    [InlineData("evagents.v1.SweepDown", new byte[] { 0x08, 0x01 })]
    public void An_unknown_cut_or_incomplete_message_is_refused(string name, byte[] bytes) =>
        Assert.Contains(name, Assert.Throws<SerializationException>(() => WireFormat.Read(name, bytes)).Message, StringComparison.Ordinal);

    [Fact]
    public void Nothing_falls_back_to_JSON_in_either_direction()
    {
        byte[] json = Encoding.UTF8.GetBytes("""{"$type": "EvAgents.Protocol.Live.Welcome, EvAgents.Protocol", "Epoch": 1}""");

        Assert.IsNotType<NewtonSoftJsonSerializer>(Sys.Serialization.FindSerializerForType(typeof(SolveEnded)));
        Assert.Throws<SerializationException>(() => Sys.Serialization.Serialize(new SolveEnded()));
        Assert.Throws<SerializationException>(() => Sys.Serialization.Deserialize(json, 1, ""));
    }
}
