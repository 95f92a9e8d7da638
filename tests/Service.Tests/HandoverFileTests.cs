using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Takeover;
using EvAgents.Scenarios;
using EvAgents.TestSupport;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvAgents.Service.Tests;

public sealed class HandoverFileTests : IDisposable
{
    private const long Epoch = 1_900_000_000_000;

    private static readonly DateTimeOffset At = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly LoadMeasurement Load = new("office", 50, 4, At) { InUseKw = 55 };
    private static readonly Grant Latest = new(7, 11.04, At.AddMinutes(4), 4.14);
    private static readonly HandedOver Note = new(new ConnectorId("CP1", 1), Latest with { Id = 0 }, 11.04, 11.04, Latest, TakesKw: 7);

    private readonly ScratchFolder _folder = new();

    private string FilePath => _folder.PathOf(HandoverFile.Name);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_clean_stop_is_trusted_by_the_next_start_alone()
    {
        await StopCleanlyAsync();

        (long? predecessor, GatewayMemory memory) = Start();
        (long? afterAKill, GatewayMemory hints) = Start();

        Assert.Equal((Epoch, null), (predecessor, afterAKill));
        Assert.True(memory.Notes().OfType<Handover>().Single().Final);
        Assert.False(hints.Notes().OfType<Handover>().Single().Final);
        Assert.Equal((Load, Latest), (hints.Notes()[0], hints.FindGrant(Note.Connector, Latest.Id)));
    }

    [Theory]
    [InlineData(true, null, Epoch)]
    [InlineData(false, 60.0, Epoch)]
    [InlineData(false, null, Epoch + 1)]
    public async Task Nobody_trusts_a_member_a_simulation_or_a_handover_that_was_followed(bool inCluster, double? speed, long lastEpoch)
    {
        await StopCleanlyAsync(inCluster, speed, lastEpoch);

        (long? predecessor, GatewayMemory memory) = Start();

        Assert.Null(predecessor);
        Assert.Contains(Load, memory.Notes());
    }

    [Fact]
    public async Task A_file_that_is_cut_or_changed_anywhere_is_passed_over()
    {
        await StopCleanlyAsync();
        byte[] whole = File.ReadAllBytes(FilePath);

        for (int place = 0; place < whole.Length - 1; place += 7)
        {
            foreach (byte[] damaged in (byte[][])[whole[..place], [.. whole[..place], (byte)(whole[place] ^ 1), .. whole[(place + 1)..]]])
            {
                File.WriteAllBytes(FilePath, damaged);
                (long? predecessor, GatewayMemory memory) = Start();
                Assert.Equal((null, 0), (predecessor, memory.Notes().Count));
            }
        }
    }

    /// <summary>Never write the fixture anew.</summary>
    [Fact]
    public void Version_1_is_still_read()
    {
        File.Copy(Path.Combine(Outside.RepositoryRoot, "tests", "Service.Tests", "Fixtures", "handover-1"), FilePath);

        (long? predecessor, GatewayMemory memory) = Start();

        Assert.Equal((Epoch, Load), (predecessor, memory.Notes()[0]));
        Assert.Equal([Note], memory.Notes().OfType<Handover>().Single().Connectors);
    }

    private HandoverFile Open(GatewayMemory memory, bool inCluster = false, double? speed = null)
    {
        Scenario scenario = ScenarioFile.Load(Path.Combine(Outside.RepositoryRoot, "examples", "chargers.yaml"));
        var setup = new ServiceSetup
        {
            Scenario = scenario,
            Control = new ControlSettings(),
            Service = scenario.Live.Service,
            Urls = [],
            DataFolder = Path.GetDirectoryName(FilePath)!,
            SimulationSpeed = speed,
        };
        return new HandoverFile(setup, memory, inCluster, NullLogger<HandoverFile>.Instance);
    }

    private (long? Predecessor, GatewayMemory Memory) Start()
    {
        var memory = new GatewayMemory();
        using HandoverFile file = Open(memory);
        return (file.Predecessor, memory);
    }

    private async Task StopCleanlyAsync(bool inCluster = false, double? speed = null, long lastEpoch = Epoch)
    {
        var memory = new GatewayMemory { Epoch = lastEpoch };
        using HandoverFile file = Open(memory, inCluster, speed);
        memory.Keep(Load);
        memory.Keep(new Handover(Epoch, At, Page: 0, [Note]) { Final = true });
        await file.StoppedAsync(TestContext.Current.CancellationToken);
    }
}
