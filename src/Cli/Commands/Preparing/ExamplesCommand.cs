using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Reports;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>Writes out the example files that the program carries, so that an installed tool needs no checkout.</summary>
internal sealed class ExamplesCommand : ICommandDefinition
{
    private static readonly EmbeddedFolder Files = new(typeof(ExamplesCommand).Assembly, "Examples");

    public IReadOnlyList<string> Examples => ["evagents examples", "evagents simulate examples/sce47.yaml"];

    public Command Create()
    {
        var folder = new Argument<string>("FOLDER") { Description = "Where to write them.", DefaultValueFactory = _ => "examples" };
        var json = new Option<bool>("--json") { Description = "Print the list of files as JSON.", Arity = ArgumentArity.Zero };
        var command = new Command("examples", "Write the example scenarios into a folder.") { folder, json };
        command.SetAction(parse =>
        {
            string[] paths = WriteInto(parse.GetRequiredValue(folder));
            var result = new Result("Examples")
            {
                Tables = [Table.Of("files", "Written", paths).Text("file", "File", path => path)],
                Conclusion = "Each scenario starts with the commands to try on it.",
                Json = new { Files = paths },
            };
            new OutputForms(parse.GetValue(json), csv: false, csvPath: null, reportPath: null)
                .Write(result, parse.InvocationConfiguration.Output, parse.InvocationConfiguration.Error);
        });
        return command;
    }

    private static string[] WriteInto(string folder)
    {
        (string Path, string Text)[] files =
            [.. Files.Names.Select(name => (Path.Combine(folder, name), Files.ReadText(name)))];
        if (files.FirstOrDefault(file => File.Exists(file.Path) && File.ReadAllText(file.Path) != file.Text).Path is { } edited)
        {
            throw new InvalidInputException($"{edited} exists and differs from the example, so nothing was written. Name another folder.");
        }

        foreach ((string path, string text) in files)
        {
            OutputFile.WriteText(path, writer => writer.Write(text));
        }

        return [.. files.Select(file => file.Path)];
    }
}
