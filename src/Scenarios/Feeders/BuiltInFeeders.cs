using System.Globalization;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Two feeders of Southern California Edison, at peak load with every capacitor switched in.</summary>
internal static class BuiltInFeeders
{
    // The sources give apparent power only.
    private const double PowerFactor = 0.9;

    // Figures from M. Farivar, C. R. Clarke, S. H. Low and K. M. Chandy, "Inverter VAR control for distribution systems with
    // renewables", IEEE SmartGridComm 2011. Its 30 MVA and 6 Mvar at bus 1 belong to the substation, not to this feeder.
    private static readonly PublishedData Sce47 = new(
        BaseKv: 12.35,
        Lines:
        [
            (1, 2, 0.259, 0.808), (2, 13, 0, 0), (2, 3, 0.031, 0.092), (3, 4, 0.046, 0.092), (3, 14, 0.092, 0.031),
            (3, 15, 0.214, 0.046), (4, 20, 0.336, 0.061), (4, 5, 0.107, 0.183), (5, 26, 0.061, 0.015), (5, 6, 0.015, 0.031),
            (6, 27, 0.168, 0.061), (6, 7, 0.031, 0.046), (7, 32, 0.076, 0.015), (7, 8, 0.015, 0.015), (8, 40, 0.046, 0.015),
            (8, 39, 0.244, 0.046), (8, 41, 0.107, 0.031), (8, 35, 0.076, 0.015), (8, 9, 0.031, 0.031), (9, 10, 0.015, 0.015),
            (9, 42, 0.153, 0.046), (10, 11, 0.107, 0.076), (10, 46, 0.229, 0.122), (11, 47, 0.031, 0.015), (11, 12, 0.076, 0.046),
            (15, 18, 0.046, 0.015), (15, 16, 0.107, 0.015), (16, 17, 0, 0), (18, 19, 0, 0), (20, 21, 0.122, 0.092),
            (20, 25, 0.214, 0.046), (21, 24, 0, 0), (21, 22, 0.198, 0.046), (22, 23, 0, 0), (27, 31, 0.046, 0.015),
            (27, 28, 0.107, 0.031), (28, 29, 0.107, 0.031), (29, 30, 0.061, 0.015), (32, 33, 0.046, 0.015), (33, 34, 0.031, 0.01),
            (35, 36, 0.076, 0.015), (35, 37, 0.076, 0.046), (35, 38, 0.107, 0.015), (42, 43, 0.061, 0.015), (43, 44, 0.061, 0.015),
            (43, 45, 0.061, 0.015),
        ],
        PeakMva:
        [
            (11, 0.67), (12, 0.45), (14, 0.89), (16, 0.07), (18, 0.67), (21, 0.45), (22, 2.23), (25, 0.45), (26, 0.2), (28, 0.13),
            (29, 0.13), (30, 0.2), (31, 0.07), (32, 0.13), (33, 0.27), (34, 0.2), (36, 0.27), (38, 0.45), (39, 1.34), (40, 0.13),
            (41, 0.67), (42, 0.13), (44, 0.45), (45, 0.2), (46, 0.45),
        ],
        CapacitorMvar: [(3, 1.2), (37, 1.8), (47, 1.8)],
        SolarMw: [(13, 1.5), (17, 0.4), (19, 1.5), (23, 1), (24, 2)]);

    // Figures from M. Farivar, R. Neal, C. Clarke and S. Low, "Optimal inverter VAR control in distribution systems with high
    // PV penetration", IEEE PES General Meeting 2012.
    private static readonly PublishedData Sce56 = new(
        BaseKv: 12,
        Lines:
        [
            (1, 2, 0.16, 0.388), (2, 3, 0.824, 0.315), (2, 4, 0.144, 0.349), (4, 5, 1.026, 0.421), (4, 6, 0.741, 0.466),
            (4, 7, 0.528, 0.468), (7, 8, 0.358, 0.314), (8, 9, 2.032, 0.798), (8, 10, 0.502, 0.441), (10, 11, 0.372, 0.327),
            (11, 12, 1.431, 0.999), (11, 13, 0.429, 0.377), (13, 14, 0.671, 0.257), (13, 15, 0.457, 0.401), (15, 16, 1.008, 0.385),
            (15, 17, 0.153, 0.134), (17, 18, 0.971, 0.722), (18, 19, 1.885, 0.721), (4, 20, 0.138, 0.334), (20, 21, 0.251, 0.096),
            (21, 22, 1.818, 0.695), (20, 23, 0.225, 0.542), (23, 24, 0.127, 0.028), (23, 25, 0.284, 0.687), (25, 26, 0.171, 0.414),
            (26, 27, 0.414, 0.386), (27, 28, 0.21, 0.196), (28, 29, 0.395, 0.369), (29, 30, 0.248, 0.232), (30, 31, 0.279, 0.26),
            (26, 32, 0.205, 0.495), (32, 33, 0.263, 0.073), (32, 34, 0.071, 0.171), (34, 35, 0.625, 0.273), (34, 36, 0.51, 0.209),
            (36, 37, 2.018, 0.829), (34, 38, 1.062, 0.406), (38, 39, 0.61, 0.238), (39, 40, 2.349, 0.964), (34, 41, 0.115, 0.278),
            (41, 42, 0.159, 0.384), (42, 43, 0.934, 0.383), (42, 44, 0.506, 0.163), (42, 45, 0.095, 0.195), (42, 46, 1.915, 0.769),
            (41, 47, 0.157, 0.379), (47, 48, 1.641, 0.67), (47, 49, 0.081, 0.196), (49, 50, 1.727, 0.709), (49, 51, 0.112, 0.27),
            (51, 52, 0.674, 0.275), (51, 53, 0.07, 0.17), (53, 54, 2.041, 0.78), (53, 55, 0.813, 0.334), (53, 56, 0.141, 0.34),
        ],
        PeakMva:
        [
            (3, 0.057), (5, 0.121), (6, 0.049), (7, 0.053), (8, 0.047), (9, 0.068), (10, 0.048), (11, 0.067), (12, 0.094),
            (14, 0.057), (16, 0.053), (17, 0.057), (18, 0.112), (19, 0.087), (22, 0.063), (24, 0.135), (25, 0.1), (27, 0.048),
            (28, 0.038), (29, 0.044), (31, 0.053), (32, 0.223), (33, 0.123), (34, 0.067), (35, 0.094), (36, 0.097), (37, 0.281),
            (38, 0.117), (39, 0.131), (40, 0.03), (41, 0.046), (42, 0.054), (43, 0.083), (44, 0.057), (46, 0.134), (47, 0.045),
            (48, 0.196), (50, 0.045), (52, 0.315), (54, 0.061), (55, 0.055), (56, 0.13),
        ],
        CapacitorMvar: [(19, 0.6), (21, 0.6), (30, 0.6), (53, 0.6)],
        SolarMw: [(45, 5)]);

    private static readonly Dictionary<string, PublishedData> ByName = new(StringComparer.OrdinalIgnoreCase)
    {
        ["sce47"] = Sce47,
        ["sce56"] = Sce56,
    };

    public static IReadOnlyCollection<string> Names => ByName.Keys;

    public static bool Has(string name) => ByName.ContainsKey(name);

    public static FeederDraft Draft(string name)
    {
        PublishedData figures = ByName[name];
        var draft = new FeederDraft(new Place(name)) { BaseKv = figures.BaseKv };
        double reactiveShare = Math.Sqrt(1 - (PowerFactor * PowerFactor));
        draft.Substations.Add(new Substation("1"));
        draft.Lines.AddRange(figures.Lines.Select(line => new Line(Id(line.From), Id(line.To), line.ROhm, line.XOhm)));
        draft.Loads.AddRange(figures.PeakMva.Select(load =>
            new Load(Id(load.Bus), 1000 * load.Size * PowerFactor, 1000 * load.Size * reactiveShare)));
        draft.Loads.AddRange(figures.CapacitorMvar.Select(capacitor => new Load(Id(capacitor.Bus), 0, -1000 * capacitor.Size)));
        draft.Solar.AddRange(figures.SolarMw.Select(plant => new Load(Id(plant.Bus), -1000 * plant.Size, 0)));
        return draft;
    }

    private static string Id(int bus) => bus.ToString(CultureInfo.InvariantCulture);

    private sealed record PublishedData(
        double BaseKv,
        (int From, int To, double ROhm, double XOhm)[] Lines,
        (int Bus, double Size)[] PeakMva,
        (int Bus, double Size)[] CapacitorMvar,
        (int Bus, double Size)[] SolarMw);
}
