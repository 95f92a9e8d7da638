using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>
/// Carries out the statements of a case file. An assignment that cannot be evaluated is an error if the network's data come to
/// depend on it, and harmless otherwise, as with costs. Any other unknown statement could do anything, and is an error.
/// </summary>
internal sealed class CaseScript
{
    public const string Remedy = "MATPOWER can write the case out plainly: savecase('plain.m', loadcase('this_case')).";

    private static readonly string[] DataFields = ["baseMVA", "bus", "gen", "branch"];

    // A case that runs in MATLAB does not use a variable after clearing it.
    private static readonly string[] Harmless = ["disp", "fprintf", "warning", "clc", "format", "close", "clear", "clearvars"];

    private readonly Lexer _tokens;
    private readonly Workspace _workspace;
    private readonly Expressions _expressions;

    // "mpc." as a rule. Version 1 of the format returns each table as a variable of its own.
    private readonly string _prefix = "mpc.";

    public CaseScript(string source, string path)
    {
        _tokens = new Lexer(source, path);
        _workspace = new Workspace(source.Length);
        _expressions = new Expressions(_tokens, _workspace);
        SkipSeparators();
        if (_tokens.TryConsume("function"))
        {
            List<string> outputs = _tokens.Is("[") ? ReadNameList() : [_tokens.ReadName()];
            _prefix = outputs is [string only] ? only + "." : "";
            SkipStatement();
        }

        for (SkipSeparators(); !AtEndOfFunction; SkipSeparators())
        {
            RunStatement();
        }
    }

    // No block is ever entered, so an "end" can only be the function's.
    private bool AtEndOfFunction => _tokens.Kind == TokenKind.End || _tokens.Text is "end" or "endfunction" or "return" or "function";

    /// <summary>The texts of <c>bus_name</c>, one for each row of the bus table; null unless they are listed plainly.</summary>
    public IReadOnlyList<string>? BusNames { get; private set; }

    /// <summary>A field of the case, such as <c>bus</c>; null if the file does not set it.</summary>
    public Matrix? Field(string name) => _workspace.Find(_prefix + name);

    public bool HasField(string name) => _workspace.Has(_prefix + name);

    private void RunStatement()
    {
        Place place = _tokens.Place;
        if (_tokens.Is("["))
        {
            NameColumns(place);
            return;
        }

        string name = _tokens.ReadName();
        if (name == "define_constants")
        {
            Define(ColumnNames.All.Select(column => (column.Key, column.Value)));
        }
        else if (Harmless.Contains(name) && !_tokens.Is("="))
        {
            SkipStatement();
        }
        else if (name == _prefix + "bus_name" && _tokens.TryConsume("="))
        {
            BusNames = _tokens.ReadTexts();
            SkipStatement();
        }
        else if (_tokens.Text is "=" or "(" or "{" && name is not ("if" or "for" or "while" or "switch"))
        {
            AssignOrMarkUnknown(name, place);
        }
        else
        {
            throw Unsupported(name, place);
        }
    }

    private void AssignOrMarkUnknown(string name, Place place)
    {
        bool isAssignment = false;
        try
        {
            Matrix? target = _tokens.Is("=") ? null : _workspace.Find(name) ?? throw Unsupported(name, place);
            (int[] Rows, int[] Columns) selection = target is null ? default : _expressions.Select(target);
            _tokens.Expect("=");
            isAssignment = true;
            Assign(name, target, selection, place);
        }
        catch (InvalidInputException fault) when (!HoldsData(name))
        {
            bool skippedEquals = SkipStatement();
            _workspace.SetUnknown(name, isAssignment || skippedEquals ? fault : throw Unsupported(name, place));
        }
    }

    private void Assign(string name, Matrix? target, (int[] Rows, int[] Columns) selection, Place place)
    {
        Matrix value = name + "." == _prefix ? throw Unsupported(name, place) : _expressions.Evaluate();
        if (!_tokens.AtStatementEnd)
        {
            throw _tokens.Unexpected();
        }

        // A copy, since the value may be another variable, or the target itself.
        _workspace.SpendCellBudget(value.Cells.Length, place);
        value = new Matrix(value.Rows, value.Columns, [.. value.Cells]) { RowLines = value.RowLines };
        if (target is null)
        {
            _workspace.Set(name, value);
            return;
        }

        (int[] rows, int[] columns) = selection;
        _workspace.SpendCellBudget((double)rows.Length * columns.Length, place);
        bool sameVector = (value.Rows, value.Columns) == (columns.Length, rows.Length) && Math.Min(value.Rows, value.Columns) == 1;
        if (!value.IsScalar && !sameVector && (value.Rows, value.Columns) != (rows.Length, columns.Length))
        {
            throw place.Error($"The sizes of the two sides differ. Adding or deleting rows by index is not supported. {Remedy}");
        }

        for (int cell = 0; cell < rows.Length * columns.Length; cell++)
        {
            target[rows[cell / columns.Length], columns[cell % columns.Length]] = value.Cells[value.IsScalar ? 0 : cell];
        }
    }

    /// <summary>Whether a variable is one of the network's tables, or the whole case once it has any.</summary>
    private bool HoldsData(string name) =>
        name + "." == _prefix ? DataFields.Any(HasField) : DataFields.Any(field => name == _prefix + field);

    private void NameColumns(Place place)
    {
        List<string> names = ReadNameList();
        _tokens.Expect("=");
        string function = _tokens.ReadName();
        if (!ColumnNames.ByFunction.TryGetValue(function, out (string Name, int Number)[]? columns) || names.Count > columns.Length)
        {
            throw Unsupported(function, place);
        }

        Define(names.Zip(columns, (name, column) => (name, column.Number)));
        if (_tokens.TryConsume("("))
        {
            _tokens.Expect(")");
        }
    }

    private void Define(IEnumerable<(string Name, int Number)> constants)
    {
        foreach ((string name, int number) in constants)
        {
            _workspace.Set(name, new Matrix(number));
        }
    }

    private List<string> ReadNameList()
    {
        List<string> names = [];
        for (_tokens.Expect("["); !_tokens.TryConsume("]"); _tokens.TryConsume(","))
        {
            names.Add(_tokens.TryConsume("~") ? "~" : _tokens.ReadName());
        }

        return names;
    }

    private void SkipSeparators()
    {
        while (_tokens.AtStatementEnd && _tokens.Kind != TokenKind.End)
        {
            _tokens.Advance();
        }
    }

    /// <summary>Moves to the end of the statement, and returns whether it passed an equals sign outside brackets.</summary>
    private bool SkipStatement()
    {
        Place start = _tokens.Place;
        bool passedEquals = false;
        for (; !_tokens.AtStatementEnd; _tokens.Advance())
        {
            passedEquals |= _tokens.Depth == 0 && _tokens.Is("=");
        }

        // Otherwise the statements after it, which convert units, would be lost.
        return _tokens.Depth == 0 ? passedEquals : throw start.Error("A bracket in this statement is never closed.");
    }

    private static InvalidInputException Unsupported(string name, Place place) => place.Error(
        $"The statement with {Names.Quote(name)} is not supported, and may change the data. {Remedy}");
}
