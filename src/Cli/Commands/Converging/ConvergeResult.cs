using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Simulation.Distributed;

namespace EvAgents.Cli.Commands.Converging;

/// <summary>What <c>converge</c> shows: what each method cost, and how its error fell.</summary>
internal sealed class ConvergeResult(ConvergenceStudy study, ConvergenceSettings settings, ConvergenceResult[] results)
{
    private const string Cold = "cold", Arrival = "arrival";

    // A logarithmic axis has no place for an error of 0.
    private const double LeastErrorDrawn = 1e-9;
    private const int MostRoundsOnPlainAxis = 100;

    private readonly Row[] _rows =
    [
        .. results.Select(result => new Row(result.Method, Cold, result.Cold)),
        .. results.Where(result => result.AfterArrival is not null).Select(result => new Row(result.Method, Arrival, result.AfterArrival!)),
    ];

    private Vehicle Newcomer => study.OptimumAfterArrival.Vehicles[^1];

    private double Residual => Math.Max(study.Optimum.Residual, study.OptimumAfterArrival.Residual);

    private bool IsVerified => study.Optimum.IsVerified && study.OptimumAfterArrival.IsVerified;

    private string Tolerance => $"{100 * study.Tolerance:G6} %";

    private string Note => $"Close is the time from which every rate stayed within {Tolerance}." +
        (Array.Exists(_rows, row => row.Run.Rounds is null) ? " A method without rounds has no end, and counts until then." : "");

    public Result Describe(Scenario scenario, IEnumerable<string> fileWarnings)
    {
        AllocationSettings sharing = scenario.Network.Settings;
        string[] failures =
        [
            .. IsVerified ? [] : new[] { "The reference failed its check, so the errors may be off. See what `allocate` says of it." },
            .. _rows.Where(row => !row.Run.Converged).Select(Explain),
        ];
        return new Result($"Convergence on {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(scenario.Network.Feeder),
                new Fact("Sharing", ScenarioText.Sharing(sharing)),
                new Fact("EVs", $"{study.Optimum.Vehicles.Count:N0}, and then {Newcomer.Id} arrives at bus {Newcomer.Bus}"),
                LinkOptions.Describe(settings.Links),
            ],
            Tables = [Methods() with { Note = Note }, Curves(), Rates(scenario.Network.Feeder)],
            Findings = [new Fact("Check of the optimum", $"{(IsVerified ? "passed" : "failed")}, residual {Residual:0.0e0}")],
            Charts = [.. Charts(Cold, "from a cold start"), .. Charts(Arrival, "after one arrival"), Bytes()],
            Warnings =
            [
                .. scenario.Warnings,
                .. fileWarnings,
                .. ScenarioText.BaseLoadWarnings(new PowerFlow(scenario.Network.Feeder, sharing.PowerFlow)),
                .. _rows.Where(row => row.Run is { Converged: true, KeepsLimits: false }).DistinctBy(row => row.Method).Select(row =>
                    $"Nothing scales the rates of {row.Method} back, and its last ones overstep a limit at bus " +
                    $"{row.Run.Overstep!.Bus} by {100 * row.Run.Overstep.Share:0.######} %."),
            ],
            Conclusion = Conclusion(),
            Failure = failures.Length > 0 ? string.Join('\n', failures) : null,
            Json = Json(sharing, converged: failures.Length == 0),
        };
    }

    private static string Time(double seconds) => $"{seconds:#,0.###} s";

    private string Conclusion()
    {
        ConvergenceResult[] converged = Array.FindAll(results, result => result.Converged);
        string others =
            string.Join(", ", _rows.Where(row => !row.Run.Converged).Select(row => $"{row.Method} ends {Words.Of(row.Run.Status)}"));
        return converged.MinBy(result => result.Cold.SecondsToTolerance) is not { } first ? $"No method converged: {others}."
            : $"{converged.Length} of {Words.Count(results.Length, "method")} converged{(others.Length > 0 ? $"; {others}" : "")}. " +
                $"From a cold start, {first.Method} {(converged.Length > 1 ? "is the first to come" : "comes")} " +
                $"close to the optimum, after {Time(first.Cold.SecondsToTolerance!.Value)}" +
                (first.Cold.Rounds is null ? "." : $". Its checked rates are out after {Time(first.Cold.Seconds)}.");
    }

    private string Explain(Row row) => $"{(row.Start == Cold ? "From cold" : "After the arrival")}, {row.Method} " + row.Run.Status switch
    {
        ConvergenceStatus.Inaccurate => $"ended {100 * row.Run.Error:G3} % from the optimum, but --tolerance allows {Tolerance}.",
        ConvergenceStatus.OutOfRounds => $"did not converge in {Words.Count(row.Run.Rounds ?? 0, "round")}.",
        ConvergenceStatus.Stalled => "stalled or overflowed, as happens near voltage collapse or with extreme weights.",
        ConvergenceStatus.LinkDown => $"failed, because the link from {row.Run.DownLink} stayed down.",
        ConvergenceStatus.OutOfTime => $"did not finish within --max-s {settings.MaxSeconds}.",
        _ when row.Run.Rounds is not null => $"did not finish within --max-messages {settings.MaxMessages}.",
        _ => $"used up --max-messages {settings.MaxMessages}, against which its timers count too" +
            (row.Run.SecondsToTolerance is null ? "." : ", before its rates had stayed within the tolerance for long enough."),
    };

    private Table<Row> Methods() => Table.Of("methods", "Methods", _rows)
        .Text("method", "Method", row => row.Method)
        .Text("start", "Start", row => row.Start)
        .Text("status", "Status", row => Words.Of(row.Run.Status))
        .Number("rounds", "Rounds", "", row => row.Run.Rounds, decimals: 0)
        .Number("sweeps", "Sweeps", "", row => row.Run.Sweeps, decimals: 0).NotInTerminal()
        .Number("messages", "Messages", "", row => row.Run.Messages, decimals: 0)
        .Number("resent", "Sent again", "", row => row.Run.Resent, decimals: 0).NotInTerminal()
        .Number("seconds_to_tolerance", "Close", "s", row => row.Run.SecondsToTolerance, decimals: 2)
        .Number("seconds", "Ended", "s", row => row.Run.Seconds, decimals: 2)
        .Percent("error", "Error", row => row.Run.Error, decimals: 3)
        .Number("busiest_link_bytes", "Busiest link", "bytes", row => row.Run.BusiestLinkBytes, decimals: 0)
        .Text("busiest_link", "Which link", row => row.Run.BusiestLink).NotInTerminal();

    private Table Curves() => Table.Of("curves", "Error over time", _rows.SelectMany(row => row.Run.Curve, (row, at) => (row, at)))
        .Text("method", "Method", each => each.row.Method)
        .Text("start", "Start", each => each.row.Start)
        .Number("round", "Round", "", each => each.at.Round, decimals: 0)
        .Number("messages", "Messages", "", each => each.at.Messages, decimals: 0)
        .Number("seconds", "Time", "s", each => each.at.Seconds, decimals: 2)
        .Percent("error", "Error", each => each.at.Error, decimals: 4) with
    { TerminalRows = 0 };

    private Table Rates(Feeder feeder) => results.Aggregate(
        Table.Of("rates", "Rates from a cold start", study.Optimum.Vehicles.Index())
            .Text("id", "EV", ev => ev.Item.Id)
            .Bus(feeder, ev => ev.Item.Bus)
            .Number("optimum_kw", "Optimum", "kW", ev => study.Optimum.RatesKw[ev.Index]),
        (table, result) => table.Number($"{result.Method.Replace('-', '_')}_kw", result.Method, "kW", ev => result.Cold.RatesKw[ev.Index]))
        with
    { TerminalRows = 0 };

    private IEnumerable<Chart> Charts(string start, string words)
    {
        (string Name, string Label, Func<ConvergencePoint, double?> X)[] axes =
        [
            ("round", "Round", point => point.Round), ("message", "Messages", point => point.Messages),
            ("second", "Virtual time (s)", point => point.Seconds),
        ];
        foreach ((string name, string label, Func<ConvergencePoint, double?> x) in axes)
        {
            // A few rounds read best on a plain axis, which also has a place for round 0.
            bool logarithmic = name != "round" || _rows.Any(row => row.Start == start && row.Run.Rounds > MostRoundsOnPlainAxis);

            // Every method has a series in every chart, so that it keeps its colour. Of the points at one place, the last counts.
            Series[] series = [.. results.Select(result => new Series(
                result.Method,
                [.. ((start == Cold ? result.Cold : result.AfterArrival)?.Curve ?? [])
                    .Where(point => logarithmic ? x(point) > 0 : x(point) >= 0)
                    .GroupBy(x, (at, points) => (at!.Value, Math.Max(points.Last().Error, LeastErrorDrawn)))]))];
            if (series.Any(each => each.Points.Any()))
            {
                yield return new XyChart($"Error by {name}, {words}", label, "Largest relative error of a rate", series)
                {
                    LogarithmicX = logarithmic,
                    LogarithmicY = true,
                    Levels = [new Level("Tolerance", study.Tolerance)],
                };
            }
        }
    }

    private BarChart Bytes() => new(
        "Traffic on the busiest link",
        "Both directions (kB)",
        [.. results.Select(result => result.Method)],
        [
            new Bars("Cold start", results.Select(result => result.Cold.BusiestLinkBytes / 1000.0)),
            new Bars("After one arrival", results.Select(result => result.AfterArrival?.BusiestLinkBytes / 1000.0 ?? 0)),
        ]);

    private object Json(AllocationSettings sharing, bool converged) => new
    {
        Converged = converged,
        sharing.PowerFlow,
        settings.Links.Seed,
        study.Tolerance,
        Arrival = new { Newcomer.Id, Newcomer.Bus },
        Optimum = new { Verified = IsVerified, Residual },
        Methods = results.Select(result => Json(result.Method, result.Cold, study.Optimum, result.AfterArrival)),
    };

    private Dictionary<string, object?> Json(string method, ConvergenceRun run, Optimum optimum, ConvergenceRun? next)
    {
        var json = new Dictionary<string, object?>
        {
            ["method"] = method,
            ["converged"] = run.Converged,
            ["status"] = run.Status,
            ["rounds"] = run.Rounds,
            ["sweeps"] = run.Sweeps,
            ["ev_sweeps"] = run.EvSweeps,
            ["messages"] = run.Messages,
            ["resent"] = run.Resent,
            ["seconds"] = run.Seconds,
            ["seconds_to_tolerance"] = run.SecondsToTolerance,
            ["error"] = run.Error,
            ["keeps_limits"] = run.KeepsLimits,
            ["busiest_link"] = run.BusiestLink,
            ["busiest_link_bytes"] = run.BusiestLinkBytes,
            ["down_link"] = run.DownLink,
            ["vehicles"] = optimum.Vehicles.Select((ev, at) => new { ev.Id, Kw = run.RatesKw[at], OptimumKw = optimum.RatesKw[at] }),
            ["curve"] = run.Curve,
        };
        if (optimum == study.Optimum)
        {
            json["after_arrival"] = next is null ? null : Json(method, next, study.OptimumAfterArrival, next: null);
        }

        return json;
    }

    private sealed record Row(string Method, string Start, ConvergenceRun Run);
}
