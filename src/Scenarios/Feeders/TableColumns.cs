using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>The keys of a line and of a load, and what spreadsheets call them.</summary>
internal static class TableColumns
{
    private const double Kilo = 1000;

    private static readonly (string Unit, double Factor)[] Ohms =
        [.. ((string[])["ohm", "ohms", "\u03a9", "\u2126"]).SelectMany(ohm => ((string, double)[])[(ohm, 1), ("m" + ohm, 1 / Kilo)])];

    private static readonly (string, double)[] OhmsPerKm =
        [.. Ohms.SelectMany(ohm => ((string, double)[])[(ohm.Unit + "/km", ohm.Factor), (ohm.Unit + " per km", ohm.Factor)])];

    public static readonly CsvColumn Bus = new("bus", "bus_id", "bus_no", "bus_number", "bus_name", "node", "node_id", "node_no");

    public static readonly CsvColumn Phases = new("phases", "phase") { Optional = true, EmptyMeans = "is read as all phases" };

    public static readonly CsvColumn[] OfLines =
    [
        new("from", "from_bus", "bus_from", "from_node", "fbus", "sending_bus", "sending_node", "sending_end", "start_bus", "start_node"),
        new("to", "to_bus", "bus_to", "to_node", "tbus", "receiving_bus", "receiving_node", "receiving_end", "end_bus", "end_node"),
        new("r_ohm", "r", "resistance") { Units = Ohms, Substitutes = ["r_ohm_per_km", "limit_a"] },
        new("x_ohm", "x", "reactance") { Units = Ohms, Substitutes = ["x_ohm_per_km", "limit_a"] },
        new("limit_kva", "limit", "rating", "capacity", "s_max") { Units = [("kVA", 1), ("MVA", Kilo)], Optional = true },
        new("limit_a") { Optional = true, EmptyMeans = "sets no limit" },
        new("reserve_a") { Optional = true, EmptyMeans = "sets no reserve" },
        new("max_unbalance_a") { Optional = true, EmptyMeans = "sets no limit" },
        new("r0_ohm", "r0") { Units = Ohms, Optional = true },
        new("x0_ohm", "x0") { Units = Ohms, Optional = true },
        new("name", "line_name", "branch_name", "label", "line", "line_id", "branch", "branch_id", "id") { IsLabel = true },
        new("from_name", "from_bus_name") { IsLabel = true, OnlyInTables = true },
        new("to_name", "to_bus_name") { IsLabel = true, OnlyInTables = true },
        new("open", "normally_open") { Optional = true },
        new("in_service", "status", "closed") { Optional = true, OnlyInTables = true },
        new("r_ohm_per_km", "r", "resistance") { Units = OhmsPerKm, Optional = true, OnlyInTables = true },
        new("x_ohm_per_km", "x", "reactance") { Units = OhmsPerKm, Optional = true, OnlyInTables = true },
        new("r0_ohm_per_km", "r0") { Units = OhmsPerKm, Optional = true, OnlyInTables = true },
        new("x0_ohm_per_km", "x0") { Units = OhmsPerKm, Optional = true, OnlyInTables = true },
        new("length_km", "length", "l") { Units = [("km", 1), ("m", 1 / Kilo)], Optional = true, OnlyInTables = true },
    ];

    public static readonly CsvColumn[] OfLoads =
    [
        Bus,
        new("p_kw", "", "p", "pd", "pl", "load", "p_load", "active_power") { Units = [("kW", 1), ("MW", Kilo)] },
        new("q_kvar", "", "q", "qd", "ql", "load", "q_load", "reactive_power") { Units = [("kvar", 1), ("Mvar", Kilo)], Optional = true },
        Phases,
        new("power_factor", "pf", "cos_phi", "cos_\u03c6") { Optional = true, OnlyInTables = true },
    ];
}
