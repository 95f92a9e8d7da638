using EvAgents.TestSupport;
using Markdig;
using Markdig.Extensions.AutoIdentifiers;
using Markdig.Renderers.Html;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace EvAgents.Cli.Tests.Manual;

/// <summary>A Markdown file of the repository, read as GitHub shows it.</summary>
internal sealed class Page(string path)
{
    private static readonly MarkdownPipeline GitHub =
        new MarkdownPipelineBuilder().UsePipeTables().UseAutoIdentifiers(AutoIdentifierOptions.GitHub).Build();

    private readonly MarkdownDocument _document = Markdown.Parse(File.ReadAllText(path), GitHub);

    public static string DocsFolder { get; } = Path.Combine(Outside.RepositoryRoot, "docs");

    public string FullPath => path;

    public IEnumerable<string?> Anchors => _document.Descendants<HeadingBlock>().Select(heading => heading.GetAttributes().Id);

    public IEnumerable<FencedCodeBlock> CodeBlocks => _document.Descendants<FencedCodeBlock>();

    /// <summary>The links and images that point into the repository.</summary>
    public IEnumerable<Link> Links =>
        from link in _document.Descendants<LinkInline>()
        where link.Url?.Contains("://", StringComparison.Ordinal) == false
        select Link.To(link.Url!, link.Url!.StartsWith('#') ? path : Path.GetDirectoryName(path)!, path);

    public static IEnumerable<Page> Under(string folder) =>
        Directory.EnumerateFiles(folder, "*.md", SearchOption.AllDirectories).Order().Select(file => new Page(file));
}

/// <summary>A file or folder, and perhaps a heading in it, that the file <paramref name="Source"/> refers to.</summary>
internal sealed record Link(string Source, string Target, string? Anchor)
{
    public bool Resolves => Path.Exists(Target) && (Anchor is null || new Page(Target).Anchors.Contains(Anchor));

    public static Link To(string url, string relativeTo, string source)
    {
        string[] parts = url.Split('#', 2);
        return new Link(source, Path.GetFullPath(Path.Combine(relativeTo, parts[0])), parts.ElementAtOrDefault(1));
    }
}
