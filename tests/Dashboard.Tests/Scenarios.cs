using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Dashboard.Tests;

internal static class Scenarios
{
    public static string Example => File.ReadAllText(Path.Combine(Outside.RepositoryRoot, "examples", "sce47.yaml"));

    /// <summary>
    /// A 400 V line of 1 Ω to a yard with 40 spaces, where all but no car comes unasked. With the yard at its minimum of 0.9 pu,
    /// 0.9 × 0.1 × 400² / 1 = 14.4 kW arrive.
    /// </summary>
    public static string QuietYard(string yard = "yard", string charger = "CP") => $$$"""
        version: 1
        feeder:
          base_kv: 0.4
          lines:
            - {from: grid, to: office, r_ohm: 0, x_ohm: 0, limit_kva: 100}
            - {from: office, to: {{{Quoted(yard)}}}, r_ohm: 1, x_ohm: 0}
        control: {settle_s: 1}
        ev_types:
          van: {max_kw: 11, energy_kwh: 1000, parking_hours: 50}
        stations:
          - {bus: {{{Quoted(yard)}}}, spaces: 40, arrivals_per_hour: {van: 1e-9}}
        chargers:
          - {id: {{{Quoted(charger)}}}, bus: {{{Quoted(yard)}}}, connectors: 40, min_a: 0}
        """;

    /// <summary>A building with no impedances that draws 10 A on each phase, a meter whose readings are pushed, and a garage.</summary>
    public static string Flats(string firstCharger = "W1") => $$$"""
        version: 1
        feeder:
          base_kv: 0.4
          lines:
            - {from: grid, to: house, limit_a: 63, reserve_a: 3}
            - {from: house, to: garage, limit_a: 40}
          loads:
            - {bus: house, p_kw: 6.93}
        control: {settle_s: 1}
        meters:
          - {id: main, bus: house}
        chargers:
          - {id: {{{Quoted(firstCharger)}}}, bus: garage, phases: L1L2L3, max_a: 16}
          - {id: W2, bus: garage, phases: L2L3L1, max_a: 16}
        """;

    /// <summary>2,000 buses in a tree, with 100 connectors at each of the last 100. None of them ever reports.</summary>
    public static string Large() => string.Join('\n', (string[])
    [
        "version: 1",
        "feeder:",
        "  base_kv: 12",
        "  lines:",
        .. Enumerable.Range(1, 1999).Select(bus => $"    - {{from: b{(bus - 1) / 3}, to: b{bus}, r_ohm: 0.1, x_ohm: 0.1}}"),
        "chargers:",
        .. Enumerable.Range(1900, 100).Select(bus => $"  - {{id: c{bus}, bus: b{bus}, connectors: 100}}"),
    ]);

    private static string Quoted(string text) => JsonSerializer.Serialize(text);
}
