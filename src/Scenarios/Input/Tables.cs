namespace EvAgents.Scenarios.Input;

/// <summary>The rows of a table, wherever the user keeps it.</summary>
internal static class Tables
{
    /// <summary>The rows of a list of mappings, or of the file that stands in its place.</summary>
    public static IEnumerable<FieldSet> Rows(YamlValue? table, TableForm form, ICollection<string> warnings)
    {
        string[] keys = [.. form.Columns.Where(column => !column.OnlyInTables).Select(column => column.Name)];
        return table is { Scalar.Length: > 0 }
            ? Rows(table.ExistingFilePath(), form, warnings)
            : (table?.Items() ?? []).Select(item => item.Section(keys));
    }

    /// <summary>The rows of a text file or a workbook. See also <see cref="WantedTable.IsOptionalSheet"/>.</summary>
    public static IEnumerable<FieldSet> Rows(string path, TableForm form, ICollection<string> warnings, bool isOptionalSheet = false)
    {
        using TableFile? file = TableFile.Open(path, form.Wanted with { IsOptionalSheet = isOptionalSheet }, warnings);
        if (file is null)
        {
            yield break;
        }

        using var table = new CsvTable(file, form, warnings);
        bool any = false;
        foreach (CsvRow row in table.Rows())
        {
            any = true;
            yield return row;
        }

        if (!any)
        {
            warnings.Add(table.HeaderPlace.Prefix("The table has no rows below its header."));
        }
    }

    /// <summary>A cell under a column that a list in a scenario has no key for.</summary>
    public static Field? InTable(this FieldSet row, string column) => (row as CsvRow)?.Optional(column);

    /// <summary>Says so, once, if two columns give the same quantity and differ by more than rounding would explain.</summary>
    public static void NoteRival(this FieldSet row, (string Column, double? Value) taken, (string Column, double? Value) rival)
    {
        if (row is CsvRow { Table: var table } && taken.Value is { } value && rival.Value is { } other
            && Math.Abs(value - other) > 0.05 * Math.Max(Math.Abs(value), Math.Abs(other)))
        {
            table.WarnOnce($"{taken.Column} {rival.Column}", row.Place, FormattableString.Invariant(
                $"{table.Columns.Quote(taken.Column)} gives {value:G4}, but {table.Columns.Quote(rival.Column)} would give {other:G4}. ") +
                $"The first is used, since it states the value itself.{table.Columns.IgnoreAdvice(taken.Column)}");
        }
    }
}
