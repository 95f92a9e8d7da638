using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Inputs;

public sealed class InitSiteTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Output => _folder.PathOf("site.yaml");

    [Theory]
    [InlineData("--meter SDM630 --meter-address 127.0.0.1:1502 --meter-unit 7", "127.0.0.1:1502, unit 7")]
    [InlineData("--meter sunspec --meter-address [::1]", "[::1]:502, unit 1")]
    [InlineData("--meter homewizard --meter-address meter.test", "http://meter.test/api/v1/data")]
    [InlineData("--meter push", null)]
    public async Task A_building_has_its_fuse_its_meter_and_rotated_chargers(string meter, string? address)
    {
        (await InitAsync($"--fuse 50 --chargers 4 --building-load 10 {meter}")).Succeeded();

        Scenario site = ScenarioFile.Load(Output);
        Assert.Empty(site.Warnings);
        Assert.Equal(50, Assert.Single(site.Network.Feeder.Data.Lines).LimitA);
        Assert.Equal(Math.Sqrt(3) * 0.4 * 10, Assert.Single(site.Network.Feeder.Data.Loads).ActiveKw, 0.01);
        Assert.Equal(["L1L2L3", "L2L3L1", "L3L1L2", "L1L2L3"], site.Live.Chargers.Select(charger => $"{charger.NamedPhases}"));
        Assert.Equal(address, Assert.Single(site.Live.MeterSettings).Source?.Address);
    }

    [Fact]
    public async Task Secrets_are_private_differ_stay_out_of_sight_and_outlast_a_second_run()
    {
        CommandRun run = (await InitAsync("--fuse 63 --chargers 3")).Succeeded();
        string[] secrets = Secrets();
        (await InitAsync("--fuse 63 --chargers 4 --force")).Succeeded();

        Assert.Equal(4, secrets.Distinct().Count(secret => secret.Length == 32));
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, File.ReadAllText(Output) + run.Output + run.Error));
        Assert.Equal(secrets, Secrets()[..4]);
        Assert.All(Directory.GetFiles(_folder.PathOf("secrets")).NotEmpty(), file =>
            Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(file) == (UnixFileMode.UserRead | UnixFileMode.UserWrite)));

        string[] Secrets()
        {
            LiveSection live = ScenarioFile.Load(Output).Live;
            return [live.Service.OperatorToken!.Reveal(), .. live.Access.Select(charger => charger.Secret!.Reveal())];
        }
    }

    [Theory]
    [InlineData("--chargers 3", "--fuse 63")]
    [InlineData("sce56 --fuse 63", "leave out the FEEDER")]
    [InlineData("--fuse 63 --base-kv 0.23", "are for a FEEDER")]
    [InlineData("--fuse 63 --building-load 64", "cannot be more")]
    [InlineData("--fuse 63 --meter sdm630", "needs --meter-address")]
    [InlineData("--fuse 63 --meter sdm63 --meter-address meter.test", "Did you mean 'sdm630'?")]
    [InlineData("--fuse 63 --meter sdm630 --meter-address a,unit:2}", "HOST or HOST:PORT")]
    public async Task Options_that_do_not_go_together_write_nothing(string options, string cause)
    {
        (await InitAsync(options)).WasRefused(cause);

        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    public void Dispose() => _folder.Dispose();

    private Task<CommandRun> InitAsync(string options) => CommandRun.RunAsync(["init", .. options.Split(' '), "-o", Output]);
}
