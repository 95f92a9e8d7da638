using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>Reads a pandapower network as <c>runpp</c> and <c>runpp_3ph</c> understand it with their default options.</summary>
internal sealed class PandapowerFile
{
    private static readonly string[] OptionsThatChangeTheModel =
        ["trafo_model", "consider_line_temperature", "voltage_depend_loads", "switch_rx_ratio", "neglect_open_switch_branches", "tdpf"];

    private static readonly string[] BusColumns = ["bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"];

    private readonly NetworkJson _network;
    private readonly ImportedGrid _grid;
    private readonly BusTable _buses;
    private readonly HashSet<string> _tablesRead = ["bus", .. Branches.Tables];
    private readonly SortedSet<string> _notes = new(StringComparer.Ordinal);

    private PandapowerFile(NetworkJson network, ImportedGrid grid)
    {
        _network = network;
        _grid = grid;
        _buses = new BusTable(network, grid);
    }

    /// <summary>Whether the start of a JSON file is that of a pandapower network.</summary>
    public static bool Recognizes(string head) =>
        head.Contains("\"_module\"", StringComparison.Ordinal) || head.Contains("\"_class\"", StringComparison.Ordinal);

    public static FeederDraft Read(string path, ICollection<string> warnings)
    {
        var network = new NetworkJson(path, warnings);
        if (network.Setting("version") is { } version && version.Text().Split('.')[0] is "0" or "1")
        {
            throw version.Error("This network is from pandapower 1. Open it in version 2 or 3, and save it again.");
        }

        var draft = new FeederDraft(new Place(path)) { LeavesOutUnsupplied = true };
        var file = new PandapowerFile(network, new ImportedGrid(draft) { RatesByCurrent = true });
        new Branches(network, file._buses, file._grid).Read();
        file.ReadSupply();
        file.ReadLoads();
        file.FindOtherElements();
        file._notes.UnionWith(network.OptionNames.Intersect(OptionsThatChangeTheModel)
            .Select(option => $"The saved power-flow option '{option}' is not applied: pandapower's default is."));
        foreach (string note in file._notes)
        {
            warnings.Add(draft.Origin.Prefix(note));
        }

        return file._grid.Finish();
    }

    private static Complex Power(Element row, string phase = "") =>
        new Complex(row[$"p{phase}_mw"], row[$"q{phase}_mvar"]) * row.NumberOr("scaling", 1);

    private static bool IsDelta(Element row) => row.Optional("type")?.Text() == "delta";

    private void ReadSupply()
    {
        ForEach("ext_grid", (row, bus) => _grid.AddSubstation(bus.Id, row["vm_pu"], row.Place, ZeroSequence.OfGridPerUnit(row)));
        ForEach("gen", (row, bus) =>
        {
            if (row.IsTrue("slack"))
            {
                _grid.AddSubstation(bus.Id, row["vm_pu"], row.Place);
            }
            else
            {
                _grid.AddVoltageControl(bus.Id, row.Place);
            }
        });
    }

    private void ReadLoads()
    {
        ForEach("load", ReadLoad);
        ForEach("sgen", (row, bus) => _grid.AddLoad(bus.Id, -Power(row), row.Place, inDelta: IsDelta(row)));
        ForEach("storage", (row, bus) => _grid.AddLoad(bus.Id, Power(row), row.Place));
        ForEach("asymmetric_load", (row, bus) => ReadAsymmetric(row, bus, sign: 1));
        ForEach("asymmetric_sgen", (row, bus) => ReadAsymmetric(row, bus, sign: -1));
        ForEach("shunt", ReadShunt);
        ForEach("motor", (row, bus) =>
        {
            double mw = row["pn_mech_mw"] * row.NumberOr("loading_percent", 100) / row.NumberOr("efficiency_percent", 100)
                * row.NumberOr("scaling", 1);
            _grid.AddLoad(bus.Id, new Complex(mw, mw * Math.Tan(Math.Acos(row.Required("cos_phi").Between(0.01, 1)))), row.Place);
        });
        ForEach("ward", (row, bus) =>
        {
            _grid.AddLoad(bus.Id, new Complex(row["ps_mw"], row["qs_mvar"]), row.Place);
            _grid.AddShunt(bus.Id, new Complex(row["pz_mw"], row["qz_mvar"]), row.Place);
        });
    }

    private void ReadLoad(Element row, Bus bus)
    {
        Complex power = Power(row);
        var asImpedance = new Complex(power.Real * ImpedanceShare(row, "p"), power.Imaginary * ImpedanceShare(row, "q"));
        _grid.AddLoad(bus.Id, power - asImpedance, row.Place, inDelta: IsDelta(row));
        _grid.AddShunt(bus.Id, asImpedance, row.Place);
    }

    // Near 1 pu, V is (1 + V²) / 2 to second order.
    private double ImpedanceShare(Element row, string part)
    {
        double impedance = row.NumberOr($"const_z_{part}_percent", row.NumberOr("const_z_percent", 0));
        double current = row.NumberOr($"const_i_{part}_percent", row.NumberOr("const_i_percent", 0));
        if (current != 0)
        {
            _notes.Add("Constant-current loads are taken as half constant power and half constant impedance.");
        }

        return (impedance + (current / 2)) / 100;
    }

    private void ReadAsymmetric(Element row, Bus bus, int sign)
    {
        (Complex a, Complex b, Complex c) = (Power(row, "_a"), Power(row, "_b"), Power(row, "_c"));
        Phasors uneven = sign / 3.0 * new Phasors(a - b + (a - c), b - a + (b - c), c - a + (c - b));
        _grid.AddLoad(bus.Id, sign > 0 ? a + b + c : -(a + b + c), row.Place, uneven, IsDelta(row));
    }

    private void ReadShunt(Element row, Bus bus)
    {
        if (row.IsTrue("step_dependency_table"))
        {
            _grid.AddUnsupported(bus.Id, "a shunt whose power follows a table by step cannot be modelled.", row.Place);
        }

        double voltageRatio = bus.NominalKv / (row.Optional("vn_kv")?.Positive() ?? bus.NominalKv);
        _grid.AddShunt(
            bus.Id, new Complex(row["p_mw"], row["q_mvar"]) * (row.NumberOr("step", 1) * voltageRatio * voltageRatio), row.Place);
    }

    /// <summary>Any other table of things that are in service at a bus would change the result, so none is passed over.</summary>
    private void FindOtherElements()
    {
        foreach (string table in _network.TableNames.Except(_tablesRead).Where(name => !name.StartsWith("res_", StringComparison.Ordinal)))
        {
            foreach (Element row in _network.Table(table).Where(row => row.HasColumn("in_service") && row.InService))
            {
                foreach (Bus bus in BusColumns.Where(row.HasColumn).Select(column => _buses.At(row, column)).Where(bus => bus.InService))
                {
                    _grid.AddUnsupported(bus.Id, $"the elements of the table {Names.Quote(table)} cannot be modelled.", row.Place);
                }
            }
        }
    }

    private void ForEach(string table, Action<Element, Bus> read)
    {
        _tablesRead.Add(table);
        foreach (Element row in _network.Table(table).Where(row => row.InService))
        {
            if (_buses.At(row, "bus") is { InService: true } bus)
            {
                read(row, bus);
            }
        }
    }
}
