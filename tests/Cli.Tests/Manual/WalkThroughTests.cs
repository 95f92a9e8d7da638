using Markdig.Syntax;

namespace EvAgents.Cli.Tests.Manual;

/// <summary>docs/contributing/testing.md says how a walk-through is written so that this test can follow it.</summary>
public sealed class WalkThroughTests
{
    private static readonly string Folder = Path.Combine(Page.DocsFolder, "guides");

    public static TheoryData<string> Guides => [.. Page.Under(Folder).Select(page => Path.GetFileName(page.FullPath))];

    [Theory]
    [MemberData(nameof(Guides))]
    public async Task The_commands_succeed_and_print_what_the_page_quotes(string guide)
    {
        List<FencedCodeBlock> blocks = [.. new Page(Path.Combine(Folder, guide)).CodeBlocks];
        Assert.Contains(blocks, block => block.Info == "console");

        using var terminal = new Terminal();
        foreach (FencedCodeBlock block in blocks)
        {
            if (block.Info == "console")
            {
                await terminal.FollowAsync(block.Lines.ToString());
            }
            else
            {
                Assert.False(string.IsNullOrEmpty(block.Arguments), $"{guide}:{block.Line + 1} is no console and no named file.");
                terminal.Save(block.Arguments, block.Lines.ToString());
            }
        }

        await terminal.StopServiceAsync();
    }

    [Theory]
    [InlineData("one\nextra\nlimit 22 kW\n", true)]
    [InlineData("one\nlimit 22 A\n", false)]
    [InlineData("limit 22 kW\none\n", false)]
    [InlineData("someone\nlimit 22 kW\n", false)]
    public void Quoted_lines_must_be_whole_and_in_order(string output, bool matches) =>
        Assert.Equal(matches, Assert.Single(Step.In("$ command\none\n...\nlimit ... kW")).Matches(output));
}
