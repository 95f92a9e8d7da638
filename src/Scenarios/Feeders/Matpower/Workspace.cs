using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>The variables of a case file, and an allowance of work that keeps time and memory linear in the file's size.</summary>
internal sealed class Workspace(int sourceLength)
{
    private const long CellsPerCharacter = 4;
    private const long CellsForAnyFile = 1_000_000;

    private readonly Dictionary<string, (Matrix? Value, InvalidInputException? Fault)> _variables = [];
    private long _cellsLeft = CellsForAnyFile + (CellsPerCharacter * sourceLength);

    public bool Has(string name) => _variables.ContainsKey(name);

    /// <summary>The value of a variable, or null. If it could not be worked out, this is where that becomes an error.</summary>
    public Matrix? Find(string name) => _variables.GetValueOrDefault(name) is var (value, fault) && fault is null ? value : throw fault;

    public void Set(string name, Matrix value) => _variables[name] = (value, null);

    public void SetUnknown(string name, InvalidInputException why) => _variables[name] = (null, why);

    public void SpendCellBudget(double cells, Place place) =>
        _cellsLeft -= cells <= _cellsLeft
            ? (long)cells
            : throw place.Error($"The statements compute more than {CellsPerCharacter} numbers for each character of the file, the limit.");

    public Matrix Build(int rows, int columns, Func<int, int, double> cell, Place place)
    {
        SpendCellBudget(Math.Max(rows, (double)rows * columns), place);
        var matrix = new Matrix(rows, columns, new double[rows * columns]);
        for (int index = 0; index < matrix.Cells.Length; index++)
        {
            matrix.Cells[index] = cell(index / columns, index % columns);
        }

        return matrix;
    }
}
