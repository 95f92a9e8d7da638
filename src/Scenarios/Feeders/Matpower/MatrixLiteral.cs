using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>Reads a matrix in square brackets. A cell may itself be a matrix, as in <c>[mpc.bus; 5 1 0 0]</c>.</summary>
internal static class MatrixLiteral
{
    public static Matrix Read(Lexer tokens, Workspace workspace, Func<Matrix> readCell)
    {
        List<double> cells = [];
        List<long> rowLines = [];
        int width = 0;
        tokens.Expect("[");
        while (!tokens.TryConsume("]"))
        {
            Place place = tokens.Place;
            if (tokens.TryConsume(";") || tokens.TryConsume("\n") || ReadRow(tokens, readCell) is not [Matrix first, ..] parts)
            {
                continue;
            }

            workspace.SpendCellBudget(parts.Sum(part => (double)part.Cells.Length), place);
            int columns = parts.Sum(part => part.Columns);
            if (parts.Exists(part => part.Rows != first.Rows) || (rowLines.Count > 0 && columns != width))
            {
                throw place.Error($"This row has {columns} cells, which does not fit the rows before it, with {width}.");
            }

            width = columns;
            for (int row = 0; row < first.Rows; row++)
            {
                parts.ForEach(part => cells.AddRange(part.Cells.AsSpan(row * part.Columns, part.Columns)));
                rowLines.Add(first.RowLines?[row] ?? place.Line);
            }
        }

        return new Matrix(rowLines.Count, width, [.. cells]) { RowLines = rowLines };
    }

    private static List<Matrix> ReadRow(Lexer tokens, Func<Matrix> readCell)
    {
        List<Matrix> parts = [];
        while (tokens.Text is not (";" or "\n" or "]"))
        {
            if (readCell() is { Cells.Length: > 0 } part)
            {
                parts.Add(part);
            }

            if (!tokens.TryConsume(",") && !tokens.SpaceBefore && tokens.Text is not (";" or "\n" or "]"))
            {
                throw tokens.Unexpected();
            }
        }

        return parts;
    }
}
