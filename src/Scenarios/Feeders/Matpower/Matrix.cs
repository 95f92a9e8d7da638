namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>A MATLAB value: numbers in rows and columns, counted from 0 here.</summary>
internal sealed class Matrix(int rows, int columns, double[] cells)
{
    public Matrix(double scalar)
        : this(1, 1, [scalar])
    {
    }

    public int Rows => rows;

    public int Columns => columns;

    /// <summary>Row after row.</summary>
    public double[] Cells => cells;

    /// <summary>The line of the file on which each row was written, where that is known.</summary>
    public IReadOnlyList<long>? RowLines { get; init; }

    public bool IsScalar => cells.Length == 1;

    public ref double this[int row, int column] => ref cells[(row * columns) + column];

    /// <summary>A cell, with a single row or column repeated as far as is asked.</summary>
    public double Broadcast(int row, int column) => this[rows == 1 ? 0 : row, columns == 1 ? 0 : column];
}
