using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class ExamplesCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("sce47.yaml")]
    [InlineData("two-bus.yaml")]
    [InlineData("phases.yaml")]
    [InlineData("street.yaml")]
    [InlineData("street-vehicles.csv")]
    [InlineData("street-log.csv")]
    public async Task The_program_carries_each_example(string name)
    {
        (await CommandRun.RunAsync("examples", _folder.PathOf("new"))).Succeeded();

        Assert.Equal(File.ReadAllText(CommandRun.Example(name)), File.ReadAllText(_folder.PathOf($"new/{name}")));
    }

    [Fact]
    public async Task An_edited_example_is_never_overwritten()
    {
        (await CommandRun.RunAsync("examples", _folder.Path)).Succeeded();
        (await CommandRun.RunAsync("examples", _folder.Path)).Succeeded();
        string edited = _folder.Write("street.yaml", "mine");

        (await CommandRun.RunAsync("examples", _folder.Path)).WasRefused("street.yaml");

        Assert.Equal("mine", File.ReadAllText(edited));
    }
}
