using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports.Paper;

/// <summary>The weights that charge the most EVs on an overloaded line of ten buses.</summary>
internal static class OptimalWeights
{
    // The paper does not list its line. These follow from its weights for a fixed desired power, and from its 17 % overload.
    private const double HalfSquaredVoltageDrop = 0.19;

    private static readonly double[] PathResistances = [0.01, 0.015, 0.0182, 0.0208, 0.0228, 0.0244, 0.0258, 0.027, 0.0282, 0.0292];

    // The successes per unit of time and the weights are as printed by Aveklouris, Vlasiou and Zwart.
    private static readonly Case[] Cases =
    [
        new("fixed", "Fixed", new FixedDistribution(PaperUnits.Unit), 8,
            [0.0610, 0.0915, 0.1110, 0.1268, 0.1390, 0.1488, 0.1573, 0.1646, 0, 0]),
        new("pareto_3", "Pareto 3", Pareto(3), 9.49, [0.1293, 0.1173, 0.1093, 0.1033, 0.0985, 0.0945, 0.0911, 0.0881, 0.0854, 0.0830]),
        new("pareto_1_1", "Pareto 1.1", Pareto(1.1), 10, [0.1105, 0.1031, 0.1006, 0.0994, 0.0987, 0.0981, 0.0978, 0.0975, 0.0972, 0.0971]),
    ];

    public static IEnumerable<Exhibit> Compute(CancellationToken cancellation)
    {
        ChargingNetwork line = Line();
        (Case Case, WeightPlan Plan)[] plans = [.. Cases.Select(each => (each, WeightDesign.Optimize(
            line,
            PaperUnits.AtEveryStation(line, (new EvType("ev", new DesiredPowerDemand(each.DesiredKw, new FixedDistribution(1))), 1)),
            Admission.Fluid,
            cancellation)))];
        yield return Weights(plans);
        yield return Successes(plans);
    }

    private static ParetoDistribution Pareto(double shape) => new(shape, scale: (shape - 1) * PaperUnits.Unit);

    private static ChargingNetwork Line()
    {
        Line[] lines =
            [.. PathResistances.Select((ohm, bus) => new Line($"{bus}", $"{bus + 1}", ohm - (bus > 0 ? PathResistances[bus - 1] : 0), 0))];
        return new ChargingNetwork(
            new Feeder(
                new FeederData { BaseKv = PaperUnits.BaseKv, Lines = lines, MinVoltagePu = Math.Sqrt(1 - (2 * HalfSquaredVoltageDrop)) }),
            [.. lines.Select(each => new Station(each.To))],
            new AllocationSettings { PowerFlow = PowerFlowModel.Distflow });
    }

    private static Exhibit Weights((Case Case, WeightPlan Plan)[] plans)
    {
        const string Title = "Optimal weights on a line, by the distribution of desired power";
        const string Note = "The paper omits its line, so we inferred it from its weights for fixed power: that column agrees by " +
            "construction. At shape 1.1 nearly every EV is charged under any weights, so these are barely determined.";
        IEnumerable<int> buses = Enumerable.Range(0, PathResistances.Length);
        Table<int> table = Table.Of("optimal-weights", Title, buses).Number("bus", "Bus", "", bus => bus + 1, decimals: 0);
        List<Series> series = [];
        foreach ((Case each, WeightPlan plan) in plans)
        {
            double Ours(int bus) => plan.Weights[bus].Weight / plan.Weights.Sum(station => station.Weight);
            table = table.Number(each.Key, $"{each.Name} ours", "", bus => Ours(bus), decimals: 4)
                .Number($"{each.Key}_paper", $"{each.Name} paper", "", bus => each.PaperWeights[bus], decimals: 4);
            series.Add(new Series($"{each.Name}, ours", buses.Select(bus => (bus + 1.0, Ours(bus)))));
            series.Add(new Series($"{each.Name}, paper", buses.Select(bus => (bus + 1.0, each.PaperWeights[bus])), SeriesStyle.Points)
            {
                SharesColourWithPrevious = true,
            });
        }

        return new Exhibit(
            table with { Note = Note }, new XyChart(Title, "Bus, counted from the substation", "Weight (share of the sum)", series));
    }

    private static Exhibit Successes((Case Case, WeightPlan Plan)[] plans)
    {
        const string Title = "EVs charged under optimal weights, of 10 an hour";
        Table table = Table.Of("optimal-successes", Title, plans)
            .Text("desired_power", "Desired power", row => row.Case.Name)
            .Number("charged_per_hour", "Ours", "EVs/h", row => row.Plan.Prediction.ChargedPerHour, decimals: 2)
            .Number("charged_per_hour_paper", "Paper", "EVs/h", row => row.Case.PaperSuccesses, decimals: 2)
            .Number("charged_per_hour_equal_weights", "Equal weights", "EVs/h", row => row.Plan.EqualWeights.ChargedPerHour, decimals: 2);
        var chart = new BarChart(Title, "Fully charged (EVs/h)", [.. plans.Select(row => row.Case.Name)],
        [
            new Bars("Ours", plans.Select(row => row.Plan.Prediction.ChargedPerHour)),
            new Bars("Paper", plans.Select(row => row.Case.PaperSuccesses)),
            new Bars("Equal weights", plans.Select(row => row.Plan.EqualWeights.ChargedPerHour)),
        ]);
        return new Exhibit(
            table with { Note = "The line is only inferred, which can account for the small difference at shape 3." }, chart);
    }

    private sealed record Case(string Key, string Name, Distribution DesiredKw, double PaperSuccesses, double[] PaperWeights);
}
