namespace EvAgents.Scenarios.Input;

/// <summary>What a workbook stores in a cell. In a text file, all is text.</summary>
internal enum CellKind : byte
{
    Text,

    /// <summary>Written with a decimal point, about which there is no doubt.</summary>
    Number,

    /// <summary>An error such as #REF!, or a formula without a result.</summary>
    Fault,
}

/// <summary>The cells of one row of a text file or a sheet, with the number of the line on which it starts.</summary>
internal readonly record struct TableLine(long Line, string[] Cells)
{
    /// <summary>Whether a stray quote made it run on into the next lines.</summary>
    public bool RunsOn { get; init; }

    /// <summary>Null in a text file.</summary>
    public CellKind[]? Kinds { get; init; }

    /// <summary>The workbook and sheet that it is from; null in a text file.</summary>
    public string? Sheet { get; init; }

    /// <summary>Empty, a rule under the header, the fence around pasted text, or a remark.</summary>
    public bool IsFiller =>
        Array.TrueForAll(Cells, cell => cell.Length == 0 || (cell.Length >= 3 && !cell.AsSpan().ContainsAnyExcept("-=: ")))
        || Cells[0].StartsWith("```", StringComparison.Ordinal)
        || (Cells[0] is ['#', ' ', ..] && Cells.Count(cell => cell.Length > 0) == 1);

    public CellKind KindOf(int column) => Kinds is not null && (uint)column < Kinds.Length ? Kinds[column] : CellKind.Text;
}
