using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>Where the columns of a <see cref="TableForm"/> stand in one table, and what is to be said of its other columns.</summary>
internal sealed class ColumnMap
{
    private readonly TableForm _form;
    private readonly Place _place;
    private readonly string[] _spelt;
    private readonly int[] _unused;
    private readonly Dictionary<string, (int Index, double Factor)> _found = [];
    private readonly List<(int Index, ColumnGuard Guard, string Warning)> _guarded = [];
    private readonly ICollection<string> _warnings;

    public ColumnMap(CsvLayout layout, Place place, TableForm form, ICollection<string> warnings)
    {
        (_form, _place, _spelt, _warnings) = (form, place, layout.Header, warnings);
        string[] meant = [.. layout.Header.Select(form.Meant)];
        HasRowOfUnits = AreUnits(layout.FirstRow, meant);
        Header = HasRowOfUnits ? [.. meant.Select((name, at) => WithUnit(name, layout.FirstRow.ElementAtOrDefault(at) ?? ""))] : meant;
        FindColumns();
        _unused = [.. Free().Where(index => Header[index].Length > 0)];
        Unused = [.. _unused.Select(index => Header[index])];
        if (form.Columns.FirstOrDefault(IsMissing) is { } missing)
        {
            IEnumerable<string> names = Header.Where(name => name.Length > 0).Select(Names.Quote);
            throw place.Error($"The column '{missing.Name}' is missing. The header has {Lists.Some(names)}. " +
                (Unused.Any(missing.LacksUnit) || form.Meanings is null && missing.Units != Units.None ? UnitAdvice()
                : form.Meanings is null ? ""
                : $"If one of them is it, say so with {ColumnMeanings.Example(("NAME", missing.Name))}."));
        }

        foreach (int index in form.Columns.Count > 0 ? _unused : [])
        {
            string? close = Names.Closest(
                Header[index], form.Columns.Where(column => !column.OnlyInTables && !Has(column.Name)).Select(column => column.Name));
            string warning = place.Prefix(
                $"The column {Names.Quote(Header[index])} is not used.{(close is null ? "" : $" Did you mean '{close}'?")}");
            warnings.Add(warning);
            if (GuardOf(Header[index]) is { } guard)
            {
                _guarded.Add((index, guard, warning));
            }
        }
    }

    /// <summary>The names, with what a row of units or the user adds.</summary>
    public IReadOnlyList<string> Header { get; }

    public bool HasRowOfUnits { get; }

    /// <summary>The names in the header that are none of the columns asked for.</summary>
    public IReadOnlyList<string> Unused { get; }

    /// <summary>The index of a column, or -1 if it is absent; and the factor to the unit in its name.</summary>
    public (int Index, double Factor) this[string name] => _found.GetValueOrDefault(name, (-1, 1));

    public bool Has(string name) => _found.ContainsKey(name);

    /// <summary>The column as the file spells it, in quotes.</summary>
    public string Quote(string name) => Names.Quote(Header[this[name].Index]);

    /// <summary>How to have some of the columns left out, for the end of a message.</summary>
    public string IgnoreAdvice(params IEnumerable<string> names) => IgnoreAdvice([.. names.Select(name => this[name].Index)]);

    /// <summary>The unused columns in which two rows differ.</summary>
    public IEnumerable<string> Differences(CsvRow one, CsvRow other) =>
        _unused.Where(index => one[index] != other[index]).Select(index => Header[index]);

    /// <summary>Refuses a row in which an unused column would change the result.</summary>
    public void Check(CsvRow row)
    {
        foreach ((int index, ColumnGuard guard, string warning) in _guarded)
        {
            if (row[index].Length > 0 && !guard.IsHarmless(row[index]))
            {
                _warnings.Remove(warning);
                throw row.Error($"{Names.Quote(Header[index])} is {Names.Quote(row[index])}, which would change the result but cannot be " +
                    $"used. {guard.Advice}{IgnoreAdvice([index])}");
            }
        }
    }

    private string IgnoreAdvice(int[] indices) => _form.Meanings is null
        ? ""
        : $" To go without, use {ColumnMeanings.Example(indices.Select(index => (_spelt[index], ColumnMeanings.Ignore)))}.";

    private bool AreUnits(string[] cells, string[] names) => cells.Length > 0
        && (Array.TrueForAll(cells, cell => _form.Columns.Any(column => column.Units.FactorOf(Names.Fold(cell)) is not null))
            || (!cells.Any(cell => NumberText.TryParse(cell, out _)) && names.Zip(cells).Any(pair =>
                _form.Columns.Any(column => column.LacksUnit(pair.First) && column.Matches($"{pair.First} ({pair.Second})")))));

    // A unit that contradicts the name makes a name that no column has.
    private string WithUnit(string name, string unit) =>
        name.Length == 0 || Names.Fold(unit).Length == 0
        || _form.Columns.Any(column => column.FactorOf(name) is { } factor && factor == column.Units.FactorOf(Names.Fold(unit)))
            ? name
            : $"{name} ({unit})";

    private void FindColumns()
    {
        foreach (CsvColumn column in _form.Columns)
        {
            int[] found = [.. Free().Where(index => column.Matches(Header[index]))];
            if (found.Length > 1)
            {
                throw _place.Error($"The column '{column.Name}' is repeated, as " +
                    $"{Lists.Some(found.Select(index => Names.Quote(Header[index])))}. Keep one of them.{IgnoreAdvice(found[1..])}");
            }

            if (found is [int only])
            {
                _found[column.Name] = (only, column.FactorOf(Header[only])!.Value);
            }
        }

        foreach (CsvColumn column in _form.Columns.Where(column => !Has(column.Name)))
        {
            if (column.Fallbacks.SelectMany(name => Free().Where(index => Names.Fold(Header[index]) == name)).ToArray() is [int first, ..])
            {
                _found[column.Name] = (first, 1);
            }
        }
    }

    private IEnumerable<int> Free() => Enumerable.Range(0, Header.Count).Except(_found.Values.Select(column => column.Index));

    private bool IsMissing(CsvColumn column) =>
        !Has(column.Name) && (column.NeededBy.Any(Has) || (!column.Optional && !column.Substitutes.Any(Has)));

    /// <summary>The column that a header would be with a unit, unless the table has that already or does not need it.</summary>
    private CsvColumn? WantingUnit(string header) => _form.Columns.Where(column => column.LacksUnit(header)).ToArray() is var columns
        && !columns.Any(column => Has(column.Name))
            ? Array.Find(columns, column => column.NeededBy.Count == 0 || column.NeededBy.Any(Has))
            : null;

    private string UnitAdvice()
    {
        (string, string)[] bare =
            [.. from name in Unused let column = WantingUnit(name) where column is not null select (name, column.Units.Usual)];
        return "A quantity's name must give its unit." + (_form.Meanings is null || bare.Length == 0 ? "" :
            $" Add it there, or state it, as with {ColumnMeanings.Example(bare)}.");
    }

    private ColumnGuard? GuardOf(string header) => _form.Meanings is not null && WantingUnit(header) is not null
        ? new ColumnGuard(_ => true, ColumnGuard.IsNothing, UnitAdvice())
        : Names.Fold(header) is var name && (name.EndsWith("unit", StringComparison.Ordinal) || name is "units" or "uom" or "einheit")
            ? new ColumnGuard(_ => true, AgreesWithHeader, "A column has one unit, which its name gives. Convert the rows to it.")
        : _form.Guards.FirstOrDefault(guard => guard.HasName(header));

    /// <summary>Whether a cell is no other unit than the one that the header gives for that quantity.</summary>
    private bool AgreesWithHeader(string unit) => _form.Columns.Where(column => Has(column.Name))
        .All(column => column.Units.FactorOf(Names.Fold(unit)) is not { } factor || factor == this[column.Name].Factor);
}
