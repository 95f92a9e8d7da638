using System.CommandLine;
using System.Diagnostics;
using EvAgents.Cli.Shell;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Reports.Paper;

namespace EvAgents.Cli.Commands;

internal sealed class ReproduceCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples => ["evagents reproduce", "evagents reproduce --out paper --report paper/index.html"];

    public Command Create()
    {
        var folder = new Option<string>("--out", "--output")
        {
            Description = "Where to write an image and a CSV file for each.",
            HelpName = "FOLDER",
            DefaultValueFactory = _ => "reproduction",
        };
        var command = new Command("reproduce", "Recompute the tables and figures of Aveklouris, Vlasiou and Zwart.") { folder };
        command.SetResultAction(run => Reproduce(run, run.Parse.GetRequiredValue(folder)));
        return command;
    }

    private static Result Reproduce(Invocation run, string folder)
    {
        long start = Stopwatch.GetTimestamp();
        OutputFile.CreateFolder(folder);
        Exhibit[] exhibits = run.WithProgress("Reproducing", progress => Compute(progress, run.Cancellation));
        string[] files = [.. exhibits.SelectMany(exhibit => Save(exhibit, folder))];
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        return new Result("Results of the paper, recomputed")
        {
            Inputs =
            [
                new Fact("Paper", "Aveklouris, Vlasiou and Zwart, A Stochastic Resource-Sharing Network for Electric Vehicle Charging"),
                new Fact("Units", "the paper's per-unit figures, with an hour as the unit of time"),
            ],
            Tables = [.. exhibits.Select(exhibit => exhibit.Table)],
            Findings = [.. exhibits.Select(exhibit => exhibit.Remark).OfType<Fact>()],
            Charts = [.. exhibits.Select(exhibit => exhibit.Chart)],
            Warnings = ChartImage.Warnings,
            Conclusion = $"Wrote {exhibits.Length} tables and figures, each as PNG and CSV, to {folder} in {Timing.Describe(seconds)}.",
            Json = new { WallSeconds = seconds, Files = files, Exhibits = exhibits.Select(Json) },
        };
    }

    private static Exhibit[] Compute(IProgress<double>? progress, CancellationToken cancellation)
    {
        IEnumerable<Exhibit>[] parts =
        [
            TwoBusTables.Compute(cancellation),
            CaseStudy.Compute(),
            StationLimitFigures.Compute(cancellation),
            OptimalWeights.Compute(cancellation),
        ];
        List<Exhibit> exhibits = [];
        foreach ((int done, IEnumerable<Exhibit> part) in parts.Index())
        {
            progress?.Report((double)done / parts.Length);
            exhibits.AddRange(part);
        }

        return [.. exhibits];
    }

    private static string[] Save(Exhibit exhibit, string folder)
    {
        string path = Path.Combine(folder, exhibit.Table.Name);
        OutputFile.Write($"{path}.png", ChartImage.Png(exhibit.Chart));
        OutputFile.WriteText($"{path}.csv", writer => CsvForm.Write(exhibit.Table, writer));
        return [$"{path}.png", $"{path}.csv"];
    }

    private static object Json(Exhibit exhibit) => new
    {
        exhibit.Table.Name,
        exhibit.Table.Title,
        Note = exhibit.Table.Note ?? exhibit.Remark?.Value,
        Rows = Enumerable.Range(0, exhibit.Table.RowCount).Select(row => exhibit.Table.Columns.ToDictionary(
            column => column.Key, column => column.Value is { } value ? value(row) : (object)column.Display(row))),
    };
}
