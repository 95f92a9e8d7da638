using System.Numerics;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>Reads the network of a MATPOWER case as MATPOWER's own power flow understands it.</summary>
internal sealed class MatpowerFile
{
    private const int VoltageControlled = 2;
    private const int Reference = 3;
    private const int Isolated = 4;

    private readonly string _path;
    private readonly CaseScript _script;
    private readonly ImportedGrid _grid;
    private readonly OrderedDictionary<string, (int Type, Row Row)> _buses = [];

    private MatpowerFile(string path, CaseScript script)
    {
        _path = path;
        _script = script;
        _grid = new ImportedGrid(new FeederDraft(new Place(path)));
    }

    public static FeederDraft Read(string path, ICollection<string> warnings)
    {
        var script = new CaseScript(TextFile.ReadAll(path, InputLimits.MatpowerBytes, warnings), path);
        if (script.HasField("dcline"))
        {
            warnings.Add(new Place(path).Prefix("The DC lines are left out, as MATPOWER leaves them out unless it is told otherwise."));
        }

        var file = new MatpowerFile(path, script);
        file.ReadBuses(warnings);
        file.ReadGenerators();
        file.ReadBranches();
        return file._grid.Finish();
    }

    private void ReadBuses(ICollection<string> warnings)
    {
        Row[] rows = Rows("bus", lastColumn: "BASE_KV");
        IReadOnlyList<string>? names = _script.BusNames;
        if (names is not null && names.Count != rows.Length)
        {
            warnings.Add(new Place(_path).Prefix($"'bus_name' has {names.Count} names for {rows.Length} buses, so they are not shown."));
            names = null;
        }

        foreach ((int index, Row bus) in rows.Index())
        {
            string id = bus.BusNumber("BUS_I");
            int type = bus.Required("BUS_TYPE").Integer(1, Isolated);
            if (!_buses.TryAdd(id, (type, bus)))
            {
                throw bus.Error($"Bus {id} is repeated: line {_buses[id].Row.Place.Line} has it too.");
            }

            if (type != Isolated)
            {
                _grid.AddBus(id, bus["BASE_KV"], type == Reference ? null : bus.Optional("VMIN")?.Number(), names?[index]);
                _grid.AddLoad(id, new Complex(bus["PD"], bus["QD"]), bus.Place);
                _grid.AddShunt(id, new Complex(bus["GS"], -bus["BS"]), bus.Place);
            }
        }
    }

    // A bus's type counts only if a generator runs there, and the generator's set point overrides the bus's voltage.
    private void ReadGenerators()
    {
        Dictionary<string, Row> slack = [];
        foreach (Row generator in _script.HasField("gen") ? Rows("gen", lastColumn: "GEN_STATUS") : [])
        {
            (string bus, int type) = BusOf(generator, "GEN_BUS");
            if (generator["GEN_STATUS"] <= 0 || type == Isolated)
            {
                continue;
            }

            if (type == Reference)
            {
                slack[bus] = generator;
            }
            else if (type == VoltageControlled)
            {
                _grid.AddVoltageControl(bus, _buses[bus].Row.Place);
            }
            else
            {
                _grid.AddLoad(bus, -new Complex(generator["PG"], generator["QG"]), generator.Place);
            }
        }

        bool Supplies(string id, int type) => slack.Count > 0 ? slack.ContainsKey(id) : type == Reference;
        foreach ((string id, (_, Row bus)) in _buses.Where(bus => Supplies(bus.Key, bus.Value.Type)))
        {
            _grid.AddSubstation(id, slack.GetValueOrDefault(id)?["VG"] ?? bus["VM"], (slack.GetValueOrDefault(id) ?? bus).Place);
        }
    }

    private void ReadBranches()
    {
        double baseMva = _script.Field("baseMVA") is { Cells: [> 0 and < double.PositiveInfinity and double mva] }
            ? mva
            : throw new Place(_path).Error("The case needs a 'baseMVA' above 0.");
        foreach (Row row in Rows("branch", lastColumn: "BR_STATUS"))
        {
            (string from, int fromType) = BusOf(row, "F_BUS");
            (string to, int toType) = BusOf(row, "T_BUS");
            if (row.Required("BR_STATUS").Integer(0, 1) == 1 && fromType != Isolated && toType != Isolated)
            {
                var charging = new Complex(0, row["BR_B"] * baseMva / 2);
                _grid.AddBranch(new Branch(from, to, new Complex(row["BR_R"], row["BR_X"]) / baseMva, row.Place)
                {
                    FromAdmittance = charging,
                    ToAdmittance = charging,
                    IsTransformer = row["TAP"] is not (0 or 1) || _buses[from].Row["BASE_KV"] != _buses[to].Row["BASE_KV"],
                    TapRatio = row["TAP"] == 0 ? 1 : row["TAP"],
                    ShiftDegrees = row["SHIFT"],
                    LimitMva = row.Raw("RATE_A") is 0 or double.PositiveInfinity ? null : row.Required("RATE_A").Positive(),
                });
            }
            else
            {
                _grid.NoteSwitchedOff();
            }
        }
    }

    private (string Id, int Type) BusOf(Row row, string column) =>
        row.BusNumber(column) is var id && _buses.TryGetValue(id, out (int Type, Row) bus)
            ? (id, bus.Type)
            : throw row.Error($"Unknown bus {id}: the bus table does not have it.");

    private Row[] Rows(string table, string lastColumn)
    {
        Matrix matrix = _script.Field(table) ?? throw new Place(_path).Error($"This is not a MATPOWER case: it sets no '{table}' table.");
        Row[] rows = [.. Enumerable.Range(0, matrix.Rows).Select(row => new Row(matrix, row, _path))];
        return rows.Length == 0 || matrix.Columns >= ColumnNames.All[lastColumn]
            ? rows
            : throw rows[0].Error($"The '{table}' table has {matrix.Columns} columns, but needs at least {ColumnNames.All[lastColumn]}.");
    }

    private sealed class Row(Matrix matrix, int row, string path) : FieldSet
    {
        public override Place Place => new(path, matrix.RowLines?[row] ?? 0);

        public double this[string column] => Required(column).Number();

        public double Raw(string column) => matrix[row, ColumnNames.All[column] - 1];

        public string BusNumber(string column) => NumberText.Write(Required(column).Integer());

        public override Field? Optional(string key) =>
            ColumnNames.All[key] <= matrix.Columns ? new NumberField(Place, key, Raw(key)) : null;
    }
}
