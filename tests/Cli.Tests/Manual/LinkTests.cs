using System.Text.RegularExpressions;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Manual;

public sealed partial class LinkTests
{
    private static readonly string Root = Outside.RepositoryRoot;

    [Fact]
    public void Every_relative_link_and_anchor_resolves() =>
        AssertResolve([.. Page.Under(Page.DocsFolder).Append(new Page(Path.Combine(Root, "README.md"))).SelectMany(page => page.Links)]);

    [Fact]
    public void Every_page_that_the_sources_name_exists()
    {
        string[] folders = ["src", "deploy", "examples", "schema"];
        AssertResolve(
        [
            .. from file in folders.SelectMany(folder => SourceFiles(Path.Combine(Root, folder)))
               from mention in DocsPath().Matches(File.ReadAllText(file))
               select Link.To(mention.Value, Root, file),
        ]);
    }

    [Fact]
    public void The_index_lists_every_page()
    {
        var index = new Page(Path.Combine(Page.DocsFolder, "README.md"));
        IEnumerable<string> listed = index.Links.Select(link => link.Target).Append(index.FullPath);

        Assert.Empty(Page.Under(Page.DocsFolder).Select(page => page.FullPath).Except(listed));
    }

    private static void AssertResolve(List<Link> links)
    {
        Assert.NotEmpty(links);
        List<Link> broken = links.FindAll(link => !link.Resolves);
        Assert.True(broken.Count == 0, $"These lead nowhere:\n{string.Join('\n', broken)}");
    }

    private static IEnumerable<string> SourceFiles(string folder) => Directory.EnumerateFiles(folder).Concat(
        Directory.EnumerateDirectories(folder).Where(inner => Path.GetFileName(inner) is not ("bin" or "obj")).SelectMany(SourceFiles));

    [GeneratedRegex(@"(?<![\w/])docs/[\w/-]+\.md(#[\w-]+)?")]
    private static partial Regex DocsPath();
}
