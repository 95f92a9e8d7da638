namespace EvAgents.Scenarios.Input;

/// <summary>The rows of a table, wherever the user keeps it.</summary>
internal static class Tables
{
    /// <summary>The rows of a list of mappings, or of the CSV file that stands in its place.</summary>
    public static IEnumerable<FieldSet> Rows(YamlValue? table, IReadOnlyList<CsvColumn> columns, ICollection<string> warnings)
    {
        string[] keys = [.. columns.Where(column => !column.OnlyInTables).Select(column => column.Name)];
        return table is { Scalar.Length: > 0 }
            ? Rows(table.ExistingFilePath(), columns, warnings)
            : (table?.Items() ?? []).Select(item => item.Section(keys));
    }

    public static IEnumerable<FieldSet> Rows(string path, IReadOnlyList<CsvColumn> columns, ICollection<string> warnings)
    {
        using var table = CsvTable.Open(path, warnings, columns);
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
}
