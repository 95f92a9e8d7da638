using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>The keys of a line and of a load, what spreadsheets call them, and the other columns that must not be passed over.</summary>
internal static partial class TableColumns
{
    public static readonly CsvColumn Bus = new("bus", "bus_id", "bus_no", "bus_number", "node", "node_id", "node_no")
    {
        Fallbacks = ["node_number", "bus_i", "bus_name", "node_name", "knoten"],
    };

    public static readonly CsvColumn Phases = new("phases", "phase") { Optional = true, EmptyMeans = "is read as all phases" };

    private static readonly CsvColumn InService = Extra("in_service", Units.None, "status", "closed") with
    {
        Fallbacks = ["enabled", "active", "connected", "energized", "switch_status", "switch_state", "state", "br_status", "on"],
    };

    private static readonly ColumnGuard OtherState =
        new(State().IsMatch, cell => !SwitchStates.SaysOff(cell), "If it switches the row off, name it 'in_service'.");

    private static readonly string[] ActiveNames =
        ["", "p", "pd", "pl", "load", "p_load", "load_p", "active_power", "real_power", "demand", "leistung", "wirkleistung"];

    private static readonly string[] ReactiveNames = ["", "q", "qd", "ql", "load", "q_load", "load_q", "reactive_power", "blindleistung"];

    private static readonly CsvColumn[] OtherPowers =
    [
        Extra("power_factor", Units.None, "pf", "cos_phi", "cos_\u03c6"),
        Extra("generation_kw", Units.Kw, "pg", "p_gen", "generation"),
        Extra("generation_kvar", Units.Kvar, "qg", "q_gen", "generation"),
        Extra("capacitor_kvar", Units.Kvar, "qc", "q_cap", "capacitor"),
    ];

    public static TableForm OfLines { get; } = new(
    [
        // Some programs count a line's ends from 0, and some from 1.
        new("from", "from_bus", "bus_from", "from_node", "fbus", "sending_bus", "sending_node", "sending_end", "start_bus", "start_node")
        {
            Fallbacks = ["bus0", "node0", "bus1", "node1", "bus_a", "node_a", "node_from", "from_id", "parent", "upstream", "von", "start"],
        },
        new("to", "to_bus", "bus_to", "to_node", "tbus", "receiving_bus", "receiving_node", "receiving_end", "end_bus", "end_node")
        {
            Fallbacks = ["bus1", "node1", "bus2", "node2", "bus_b", "node_b", "node_to", "to_id", "child", "downstream", "nach", "end"],
        },
        .. Impedance("r", ["r", "r1", "resistance", "br_r"], needed: true),
        .. Impedance("x", ["x", "x1", "reactance", "br_x"], needed: true),
        .. Impedance("r0", ["r0"], needed: false),
        .. Impedance("x0", ["x0"], needed: false),
        new("limit_kva", "limit") { Units = Units.Kva, Optional = true },
        new("limit_a", "limit", "fuse", "current_limit") { Units = Units.Amp, Optional = true, EmptyMeans = "sets no limit" },
        new("reserve_a") { Optional = true, EmptyMeans = "sets no reserve" },
        new("max_unbalance_a") { Optional = true, EmptyMeans = "sets no limit" },
        new("open", "normally_open") { Optional = true, Fallbacks = ["is_open", "out_of_service", "disabled"] },
        new("name") { Optional = true, Fallbacks = ["line_name", "branch_name", "label", "line", "line_id", "branch", "branch_id", "id"] },
        Extra("from_name", Units.None, "from_bus_name"),
        Extra("to_name", Units.None, "to_bus_name"),
        InService,
        Extra("rating_kva", Units.Kva, "rating", "capacity", "s_max", "s_nom", "thermal_limit"),
        Extra("rating_a", Units.Amp, "rating", "capacity", "ampacity", "i_max", "max_i", "i_nom", "max_current", "rated_current",
            "current_rating", "thermal_limit", "norm") with { EmptyMeans = "sets no limit" },
        Extra("derating", Units.None, "df", "derating_factor"),
        Extra("parallel", Units.None, "circuits", "num_parallel", "n_parallel", "no_parallel", "parallel_lines", "parallel_cables",
            "parallel_circuits", "number_of_circuits", "no_of_circuits", "number_of_cables", "no_of_cables", "cables_in_parallel",
            "cables_per_phase", "conductors_per_phase"),
        Extra("c_nf", Units.Nanofarad, "c", "c1", "capacitance"),
        Extra("c_nf_per_km", Units.Nanofarad.PerKm, "c", "c1", "capacitance"),
        Extra("b_microsiemens", Units.Microsiemens, "b", "b1", "susceptance", "br_b"),
        Extra("b_microsiemens_per_km", Units.Microsiemens.PerKm, "b", "b1", "susceptance"),
        Extra("b_pu", Units.PerUnit, "b", "b1", "susceptance", "br_b"),
        Extra("length_km", Units.Km, "length", "l", "len", "distance", "line_length", "cable_length", "l\u00e4nge") with
        {
            NeededBy = ["r_ohm_per_km", "x_ohm_per_km", "r0_ohm_per_km", "x0_ohm_per_km", "c_nf_per_km", "b_microsiemens_per_km"],
        },
        Extra("base_kv", Units.Kv, "", "vn", "un", "v_nom", "nominal_voltage", "voltage_level"),
        Extra("p_kw", Units.Kw, ActiveNames),
        Extra("q_kvar", Units.Kvar, ReactiveNames),
        Extra("load_kva", Units.Kva, "load", "s_load"),
        .. OtherPowers,
    ])
    {
        What = "table of lines",
        Guards =
        [
            OtherState,
            new(Ratio().IsMatch, cell => ColumnGuard.IsNothing(cell) || IsOne(cell),
                "A table has no transformers. Use a MATPOWER, pandapower or OpenDSS file."),
            new(name => Names.Fold(name) is "phases" or "phase" or "phasing" or "nphases" or "numphases",
                cell => Names.Fold(cell) is "" or "3" or "30" or "abc" or "abcn" or "l1l2l3" or "123" or "rst" or "ryb" or "3ph",
                "A table's lines have three phases. Use an OpenDSS file."),
            new(Multiple().IsMatch, cell => ColumnGuard.IsNothing(cell) || IsOne(cell), "If it counts circuits, name it 'parallel'."),
            new(name => LineQuantity().IsMatch(name) && !NoInput().IsMatch(name), ColumnGuard.IsNothing,
                "If it is a line's impedance, rating or load, name it so, as in 'r_ohm', 'rating_a' or 'p_kw'."),
        ],
    };

    public static TableForm OfLoads { get; } = new(
    [
        Bus,
        new("p_kw", [.. ActiveNames, "power", "p_set"]) { Units = Units.Kw, Substitutes = ["load_kva", "generation_kw"] },
        new("q_kvar", [.. ReactiveNames, "q_set"]) { Units = Units.Kvar, Optional = true },
        Phases,
        Extra("load_kva", Units.Kva, "", "s", "load", "s_load", "apparent_power"),
        .. OtherPowers,
        InService,
        Extra("open", Units.None, "out_of_service", "disabled", "disconnected"),
        Extra("scaling", Units.None, "scale", "scaling_factor", "scale_factor", "multiplier"),
        Extra("count", Units.None, "quantity", "qty"),
        Extra("bus_name", Units.None, "node_name"),
    ])
    {
        What = "table of loads",
        Guards =
        [
            OtherState,
            new(Kind().IsMatch, cell => !Generator().IsMatch(cell),
                "Give generation as a negative 'p_kw', or as 'generation_kw'."),
            new(Factor().IsMatch, IsOne, "If the power is to be multiplied by it, name it 'scaling'."),
            new(name => LoadQuantity().IsMatch(name) && !NoInput().IsMatch(name), ColumnGuard.IsNothing,
                "A row is one load of constant power, given by 'p_kw' and 'q_kvar'."),
        ],
    };

    /// <summary>Whether rows that differ under this name hold at different times, or under different assumptions.</summary>
    public static bool TellsCasesApart(string name) => Case().IsMatch(name);

    private static CsvColumn Extra(string name, Units units, params string[] otherNames) =>
        new(name, otherNames) { Units = units, Optional = true, OnlyInTables = true };

    private static CsvColumn[] Impedance(string symbol, string[] names, bool needed) =>
    [
        new($"{symbol}_ohm", names)
        {
            Units = Units.Ohm,
            Optional = !needed,
            Substitutes = [$"{symbol}_ohm_per_km", $"{symbol}_pu", "limit_a"],
        },
        Extra($"{symbol}_ohm_per_km", Units.Ohm.PerKm, names),
        Extra($"{symbol}_pu", Units.PerUnit, names),
    ];

    private static bool IsOne(string cell) => NumberText.TryParse(cell, out double number) && number == 1;

    [GeneratedRegex(
        "stat(us|e)|switch|servi|enabled|online|operat|energi[sz]ed|in.?use|betrieb|zustand|(^|[^e])a[ck]ti[vf]", RegexOptions.IgnoreCase)]
    private static partial Regex State();

    [GeneratedRegex(@"(^|[^a-z])(taps?|turns)([^a-z]|$)|^ratio$|^vkr?[^a-z]|^uk([^a-z]|$)|[hl]v.kv", RegexOptions.IgnoreCase)]
    private static partial Regex Ratio();

    [GeneratedRegex(
        "parallel|circuits|(runs|cores|wires).per.phase|bundle|systeme?s?$|^anzahl|^(count|quantity|qty|runs|sets)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Multiple();

    [GeneratedRegex(
        @"(^|[^a-z])([km]?(w|vars?|va)|m?ohms?|[nu\u00b5\u03bc]f|[u\u00b5\u03bc]s|amps)([^a-z]|$)|[\u03a9\u2126]|[(\[_]k?a[)\]]?$|^rate.?a",
        RegexOptions.IgnoreCase)]
    private static partial Regex LineQuantity();

    [GeneratedRegex(@"(^|[^a-z])[km]?(wp?|vars?)([^a-z]|$)|^const.?[zi]|^[gb]s$", RegexOptions.IgnoreCase)]
    private static partial Regex LoadQuantity();

    // Results, bounds for an optimization, and values that follow from the others or play no part in a power flow.
    [GeneratedRegex(
        "loss|flow|drop|result|fault|short|emerg|" +
        @"^(ik|isc|z|z[01]|[cgb]0|impedance)([^a-z]|$)|^(min|max)_[pq]_|_(from|to)_|^.z.[ (]",
        RegexOptions.IgnoreCase)]
    private static partial Regex NoInput();

    [GeneratedRegex("typ|kind|categor|class|^art$", RegexOptions.IgnoreCase)]
    private static partial Regex Kind();

    [GeneratedRegex(
        "(^|[^a-z])(year|month|day|date|hour|time(stamp|step)?|season|period|scenario|case|variant|jahr|szenario)([^a-z]|$)",
        RegexOptions.IgnoreCase)]
    private static partial Regex Case();

    [GeneratedRegex("^factor$|coincid|simultan|diversity|demand.?factor|gleichzeitig", RegexOptions.IgnoreCase)]
    private static partial Regex Factor();

    [GeneratedRegex(
        "(^|[^a-z])(s?gen|pv|wind|chp)([^a-z]|$)|generat|solar|photovolt|produc(er|tion)|erzeug|einspeis", RegexOptions.IgnoreCase)]
    private static partial Regex Generator();
}
