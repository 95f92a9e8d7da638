using System.Net;
using System.Text;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports;

/// <summary>A result as one HTML page that needs no other file and runs no script.</summary>
internal static class ReportForm
{
    private static readonly EmbeddedFolder Assets = new(typeof(ReportForm).Assembly, "Reports");

    private const int MostRows = 1000;

    public static void Write(Result result, TextWriter page)
    {
        page.WriteLine($"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{Escape(result.Title)}</title>
            <style>
            {Assets.ReadText("report.css")}</style>
            </head>
            <body>
            <header><p class="product">EvAgents</p><h1>{Escape(result.Title)}</h1></header>
            <main>
            <p class="conclusion">{Escape(result.Conclusion)}</p>
            """);
        foreach (string warning in result.Warnings.Prepend(result.Failure).OfType<string>())
        {
            page.WriteLine($"""<p class="warning"><strong>Warning.</strong> {Escape(warning)}</p>""");
        }

        WriteFacts(page, "findings", "Findings", result.Findings);
        WriteFacts(page, "inputs", "Inputs", result.Inputs);
        foreach (Chart chart in result.Charts.Where(chart => chart is not FeederMap { Feeder.BusCount: > MapDrawing.MostBuses }))
        {
            WriteChart(page, chart);
        }

        foreach (Table table in result.Tables.Where(table => table.RowCount > 0))
        {
            WriteTable(page, table);
        }

        page.WriteLine("</main>\n</body>\n</html>");
    }

    private static void WriteFacts(TextWriter page, string style, string heading, IReadOnlyList<Fact> facts)
    {
        if (facts.Count > 0)
        {
            IEnumerable<string> items = facts.Select(fact => $"<div><dt>{Escape(fact.Label)}</dt><dd>{Escape(fact.Value)}</dd></div>\n");
            page.WriteLine($"""<section><h2>{heading}</h2><dl class="{style}">{string.Concat(items)}</dl></section>""");
        }
    }

    // As an image, each SVG keeps its ids to itself and can run nothing.
    private static void WriteChart(TextWriter page, Chart chart)
    {
        string svg = Convert.ToBase64String(Encoding.UTF8.GetBytes(ChartImage.Svg(chart)));
        page.WriteLine($"""
            <section><h2>{Escape(chart.Title)}</h2>
            <img alt="Chart: {Escape(chart.Title)}" src="data:image/svg+xml;base64,{svg}">
            {Note(chart.Caption)}</section>
            """);
    }

    private static void WriteTable(TextWriter page, Table table)
    {
        page.Write($"""<section><h2>{Escape(table.Title)}</h2><div class="scroll" tabindex="0"><table><thead><tr>""");
        foreach (Column column in table.Columns)
        {
            string unit = column.Unit.Length > 0 ? $" <span>({Escape(column.Unit)})</span>" : "";
            page.Write($"""<th scope="col"{Alignment(column)}>{Escape(column.Heading)}{unit}</th>""");
        }

        page.WriteLine("</tr></thead><tbody>");
        for (int row = 0; row < Math.Min(table.RowCount, MostRows); row++)
        {
            IEnumerable<string> cells = table.Columns.Select(column => $"<td{Alignment(column)}>{Escape(column.Display(row))}</td>");
            page.WriteLine($"<tr>{string.Concat(cells)}</tr>");
        }

        string? cut = table.RowCount > MostRows ? $"The first {MostRows} of {table.RowCount} rows. --csv gives all." : null;
        page.WriteLine($"</tbody></table></div>{Note(cut)}{Note(table.Note)}</section>");
    }

    private static string Alignment(Column column) => column.IsNumeric ? " class=\"number\"" : "";

    private static string Note(string? text) => text is null ? "" : $"""<p class="note">{Escape(text)}</p>""";

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
