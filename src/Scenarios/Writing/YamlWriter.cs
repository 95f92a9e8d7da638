using EvAgents.Scenarios.Input;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace EvAgents.Scenarios.Writing;

/// <summary>Writes YAML as people lay it out: a list's entries on one line each. Paths are made to hold from the new folder.</summary>
internal sealed class YamlWriter(IEmitter emitter, string folder)
{
    private const int DeepestBlock = 2;

    public static string Write(YamlValue document, string folder)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(text, new EmitterSettings().WithIndentedSequences().WithNewLine("\n"));
        emitter.Emit(new StreamStart());
        emitter.Emit(new DocumentStart());
        new YamlWriter(emitter, Path.GetFullPath(folder.Length == 0 ? "." : folder)).Emit(document, depth: 0, inList: false);
        emitter.Emit(new DocumentEnd(isImplicit: true));
        emitter.Emit(new StreamEnd());
        return text.ToString();
    }

    private void Emit(YamlValue value, int depth, bool inList)
    {
        if (value.IsList)
        {
            SequenceStyle style = value.Items().All(item => item.Scalar is not null) ? SequenceStyle.Flow : SequenceStyle.Block;
            emitter.Emit(new SequenceStart(AnchorName.Empty, TagName.Empty, isImplicit: true, style));
            foreach (YamlValue item in value.Items())
            {
                Emit(item, depth + 1, inList: true);
            }

            emitter.Emit(new SequenceEnd());
        }
        else if (value.IsMapping)
        {
            MappingStyle style = inList || depth > DeepestBlock ? MappingStyle.Flow : MappingStyle.Block;
            emitter.Emit(new MappingStart(AnchorName.Empty, TagName.Empty, isImplicit: true, style));
            foreach ((YamlValue key, YamlValue child) in value.Entries().Where(entry => !entry.Value.IsBlank))
            {
                Emit(key, depth + 1, inList: false);
                Emit(child, depth + 1, inList: false);
            }

            emitter.Emit(new MappingEnd());
        }
        else
        {
            string text = value.NamesFile ? PathFromFolder(value) : value.Scalar!;
            ScalarStyle style = (value.NamesFile ? Yaml.IsPlain(text) : !value.IsQuoted) ? ScalarStyle.Plain : ScalarStyle.DoubleQuoted;
            emitter.Emit(new Scalar(AnchorName.Empty, TagName.Empty, text, style, isPlainImplicit: true, isQuotedImplicit: true));
        }
    }

    private string PathFromFolder(YamlValue file)
    {
        string full = Path.GetFullPath(file.FilePath());
        string relative = Path.GetRelativePath(folder, full);

        // A path that climbs all the way to the root says no more than the full one, and breaks when the file moves.
        bool viaRoot = relative.EndsWith(Path.DirectorySeparatorChar + full[Path.GetPathRoot(full)!.Length..], StringComparison.Ordinal);
        return (viaRoot ? full : relative).Replace(Path.DirectorySeparatorChar, '/');
    }
}
