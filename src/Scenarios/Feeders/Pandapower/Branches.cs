using System.Numerics;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>Reads what joins the buses of a pandapower network.</summary>
internal sealed class Branches(NetworkJson network, BusTable buses, ImportedGrid grid)
{
    public static readonly string[] Tables = ["switch", "line", "trafo", "impedance"];

    // pandapower takes a switch's resistance as twice its reactance.
    private static readonly Complex SwitchAngle = new Complex(2, 1) / Math.Sqrt(5);

    private readonly HashSet<(string Kind, string Element, string Bus)> _openEnds = [];
    private readonly Dictionary<string, string> _fusedTo = [];

    public void Read()
    {
        foreach (Element row in network.Table("switch"))
        {
            ReadSwitch(row);
        }

        double radiansPerSecond = 2 * Math.PI * (network.Setting("f_hz")?.Positive() ?? 50);
        foreach ((Element row, Bus from, Bus to) in InService("line", "from_bus", "to_bus"))
        {
            grid.AddBranch(Line(row, from, to, radiansPerSecond), IsClosed("l", row, from), IsClosed("l", row, to));
        }

        foreach ((Element row, Bus high, Bus low) in BetweenLiveBuses("trafo", "hv_bus", "lv_bus"))
        {
            Branch branch = ZeroSequence.OfTransformer(row, Transformer.ToBranch(row, high, low), grid);
            grid.AddBranch(branch, IsClosed("t", row, high), IsClosed("t", row, low));
            if (Transformer.FollowsTable(row))
            {
                grid.AddUnsupported(high.Id, "a transformer whose values follow a table by tap position cannot be modelled.", row.Place);
            }
        }

        foreach ((Element row, Bus from, Bus to) in BetweenLiveBuses("impedance", "from_bus", "to_bus"))
        {
            ReadImpedance(row, from, to);
        }
    }

    private static Branch Line(Element row, Bus from, Bus to, double radiansPerSecond)
    {
        double km = row.Required("length_km").NonNegative();
        int circuits = row.Optional("parallel")?.Integer(1) ?? 1;
        double baseOhm = from.NominalKv * from.NominalKv;
        var ohmPerKm = new Complex(row.Required("r_ohm_per_km").NonNegative(), row.Required("x_ohm_per_km").NonNegative());
        var siemensPerKm = new Complex(row.NumberOr("g_us_per_km", 0) * 1e-6, radiansPerSecond * row.NumberOr("c_nf_per_km", 0) * 1e-9);
        Complex halfAdmittance = siemensPerKm * (km * circuits * baseOhm / 2);
        return new Branch(from.Id, to.Id, ohmPerKm * (km / circuits / baseOhm), row.Place)
        {
            Name = row.Name,
            FromAdmittance = halfAdmittance,
            ToAdmittance = halfAdmittance,
            ZeroImpedance = ZeroSequence.OfLineOhmPerKm(row) * (km / circuits / baseOhm),
            LimitMva = RatingMva(row, "max_i_ka", from) * row.NumberOr("df", 1) * circuits,
        };
    }

    private static double? RatingMva(Element row, string kiloamps, Bus bus) =>
        row.Optional(kiloamps) is { } rating && rating.Text() != "Infinity" && rating.NonNegative() > 0
            ? Math.Sqrt(3) * bus.NominalKv * rating.Number()
            : null;

    private IEnumerable<(Element Row, Bus From, Bus To)> InService(string table, string from, string to) =>
        network.Table(table).Where(row => IsOn(row.InService)).Select(row => (row, buses.At(row, from), buses.At(row, to)));

    private IEnumerable<(Element Row, Bus From, Bus To)> BetweenLiveBuses(string table, string from, string to) =>
        InService(table, from, to).Where(branch => IsOn(branch.From.InService && branch.To.InService));

    private bool IsOn(bool inService)
    {
        if (!inService)
        {
            grid.NoteSwitchedOff();
        }

        return inService;
    }

    private bool IsClosed(string kind, Element row, Bus end) => end.InService && !_openEnds.Contains((kind, row.Index, end.Id));

    private void ReadSwitch(Element row)
    {
        string kind = row.Required("et").Text();
        bool closed = row.Required("closed").Boolean();
        Bus bus = buses.At(row, "bus");
        if (!IsOn(closed))
        {
            _openEnds.Add((kind, Element.IdOf(row.Required("element")), bus.Id));
        }
        else if (kind == "b" && bus.InService && buses.At(row, "element") is { InService: true } other)
        {
            // A ring of ideal switches, as in a double busbar, is one node and no loop.
            double ohm = row.Optional("z_ohm")?.NonNegative() ?? 0;
            if (ohm > 0 || Fuse(bus.Id, other.Id))
            {
                Complex impedance = SwitchAngle * (ohm / (bus.NominalKv * bus.NominalKv));
                grid.AddBranch(
                    new Branch(bus.Id, other.Id, impedance, row.Place) { Name = row.Name, LimitMva = RatingMva(row, "in_ka", bus) });
            }
        }
    }

    /// <summary>Makes two buses one node, and returns whether they were apart.</summary>
    private bool Fuse(string a, string b) => (NodeOf(a), NodeOf(b)) is var (one, other) && one != other && _fusedTo.TryAdd(one, other);

    private string NodeOf(string bus)
    {
        while (_fusedTo.TryGetValue(bus, out string? next))
        {
            // Halving the path on the way keeps long chains short.
            bus = _fusedTo[bus] = _fusedTo.GetValueOrDefault(next, next);
        }

        return bus;
    }

    private void ReadImpedance(Element row, Bus from, Bus to)
    {
        double ratedMva = row.Required("sn_mva").Positive();
        var forward = new Complex(row["rft_pu"], row["xft_pu"]);
        if (forward != new Complex(row.NumberOr("rtf_pu", forward.Real), row.NumberOr("xtf_pu", forward.Imaginary)))
        {
            grid.AddUnsupported(from.Id, "an impedance that differs by direction cannot be modelled.", row.Place);
        }

        grid.AddBranch(new Branch(from.Id, to.Id, forward / ratedMva, row.Place)
        {
            Name = row.Name,
            FromAdmittance = new Complex(row.NumberOr("gf_pu", 0), row.NumberOr("bf_pu", 0)) * ratedMva,
            ToAdmittance = new Complex(row.NumberOr("gt_pu", 0), row.NumberOr("bt_pu", 0)) * ratedMva,
        });
    }
}
