using EvAgents.Model;

namespace EvAgents.Scenarios.Input.Workbooks;

/// <summary>Finds the sheet of a workbook that has a table's columns.</summary>
internal static class SheetChoice
{
    public static TableFile? Choose(string path, List<SheetTable> sheets, WantedTable wanted, ICollection<string> warnings)
    {
        Candidate[] all = [.. sheets
            .Select(sheet => CsvLayout.Find(sheet.Lines, wanted.IsKnownName) is { } layout ? new Candidate(sheet, layout) : null)
            .OfType<Candidate>()];
        Candidate[] fitting = Array.FindAll(all, each => each.Rows.Any() && wanted.IsComplete(each.Layout.Header));
        if (fitting.Length == 0 && wanted.IsOptionalSheet)
        {
            if (all.Length > 1)
            {
                warnings.Add(new Place(path).Prefix($"No sheet has the columns of a {wanted.What}, so none is read as one. " +
                    "If there is one, name it as FILE#SHEET to learn what it lacks."));
            }

            return null;
        }

        if (fitting.Length > 1 && !(wanted.JoinsSheets && AreParts(fitting)))
        {
            throw new Place(path).Error($"The sheets {List(fitting)} could each be the {wanted.What}. " +
                $"Name one, as in {Names.Quote(Path.GetFileName(fitting[0].Sheet.Path))}.");
        }

        // If none fits, the reader says what the nearest lacks.
        Candidate[] chosen = fitting.Length > 0 ? fitting :
        [
            all.MaxBy(each => (each.Layout.Header.Count(wanted.IsKnownName), each.Sheet.Lines.Count))
                ?? throw new Place(path).Error("No sheet has a row that names the columns."),
        ];
        if (all.Length > 1)
        {
            IEnumerable<string> left = all.Except(chosen).Select(each => $"{Names.Quote(each.Sheet.Name)} (rows: {each.Rows.Count()})");
            string others = all.Length > chosen.Length ? $" Left out of it: {Lists.Some(left)}." : "";
            warnings.Add(new Place(path).Prefix(
                $"{(chosen is [_] ? $"The sheet {List(chosen)} was" : $"The sheets {List(chosen)} were")} read as the {wanted.What}, " +
                $"going by the columns.{others} Add #SHEET to the file's name to choose."));
        }

        List<TableLine> lines = [.. chosen.SelectMany(each => each.Sheet.Below(each.Layout, warnings))];
        return new TableFile(chosen is [var only] ? only.Sheet.Path : path, chosen[0].Layout, () => lines);
    }

    private static string List(Candidate[] sheets) => Lists.Some(sheets.Select(each => Names.Quote(each.Sheet.Name)));

    // A sheet that has a row of another is a copy or a selection, not a further part. The first row may hold units.
    private static bool AreParts(Candidate[] sheets)
    {
        HashSet<string> seen = [];
        return Array.TrueForAll(sheets, each => each.Layout.Header.SequenceEqual(sheets[0].Layout.Header) && each.Rows
            .Select(line => string.Join('\t', line.Cells)).Where(row => row.Any(char.IsAsciiDigit)).Distinct().All(seen.Add));
    }

    private sealed record Candidate(SheetTable Sheet, CsvLayout Layout)
    {
        public IEnumerable<TableLine> Rows => Sheet.Lines.Where(line => line.Line > Layout.HeaderLine);
    }
}
