using EvAgents.Model.Demand;

namespace EvAgents.Model.Tests.Demand;

public class DistributionTests
{
    public static TheoryData<string> Names => [.. Samples.Distributions.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Survival_and_limited_mean_follow_from_the_distribution_function(string name)
    {
        const double Step = 1e-4;
        (Distribution ours, Func<double, double> cdf) = Samples.Distributions[name];
        double integral = 0;
        for (int k = 1; k <= 40_000; k++)
        {
            integral += (1 - cdf((k - 0.5) * Step)) * Step;
            if (k % 1300 == 0)
            {
                Assert.Equal(1 - cdf(k * Step), ours.Survival(k * Step), 1e-12);
                Assert.Equal(integral, ours.LimitedMean(k * Step), 1e-7);
            }
        }

        Assert.Equal((1, 0), (ours.Survival(0), ours.LimitedMean(0)));
        Assert.Equal(ours.Mean, ours.LimitedMean(1e12), 1e-12);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Samples_pass_the_Kolmogorov_Smirnov_test(string name)
    {
        const int Count = 20_000;
        (Distribution ours, Func<double, double> cdf) = Samples.Distributions[name];
        var random = new Random(7);
        double[] samples = [.. Enumerable.Range(0, Count).Select(_ => ours.Sample(random))];

        double distance = Enumerable.Range(1, 60).Select(k => k / 15.0)
            .Max(x => Math.Abs(samples.Count(s => s <= x) / (double)Count - cdf(x)));

        Assert.InRange(distance, 0, 1.63 / Math.Sqrt(Count));
    }

    [Fact]
    public void Quantiles_and_quadrature_hold_at_the_ends_of_each_parameter_range()
    {
        Distribution[] extremes =
        [
            new GammaDistribution(3, 0.03), new GammaDistribution(3, 12), new GammaDistribution(3, 3), new WeibullDistribution(0.2, 3),
            new WeibullDistribution(100, 3), new LognormalDistribution(3, 0.003), new LognormalDistribution(3, 300),
            new ParetoDistribution(1.01, 3), new ParetoDistribution(500, 3), new UniformDistribution(0, 1e-3),
        ];
        Assert.All(extremes, distribution =>
        {
            Assert.All([0.2, 0.5, 0.9, 0.999999], share =>
                Assert.Equal(1 - share, distribution.Survival(distribution.Quantile(share)), 1e-8));
            double[] values = [.. distribution.Nodes(0.05).Select(node => node.Value)];
            Assert.Equal(values.Order(), values);
            Assert.InRange(values[0], double.Epsilon, distribution.Mean);
            Assert.Equal(1, distribution.Nodes(0.25).Sum(node => node.Value * node.Probability) / distribution.Mean, 1e-4);
        });
    }

    [Fact]
    public void A_parameter_out_of_range_is_named()
    {
        (Func<object> Create, string Message)[] cases =
        [
            (() => new FixedDistribution(0), "The value must be more than 0"),
            (() => new ExponentialDistribution(double.NaN), "The mean must be a finite number"),
            (() => new UniformDistribution(3, 2), "The minimum must be below the maximum"),
            (() => new LognormalDistribution(1, -1), "The standard deviation must be more than 0"),
            (() => new GammaDistribution(1, 50), "over the mean must be between"),
            (() => new WeibullDistribution(0, 1), "The shape must be between"),
            (() => new ParetoDistribution(1, 1), "for the mean to be finite"),
            (() => new DiscreteDistribution([]), "at least one value"),
            (() => new DiscreteDistribution([1, 2], [1]), "2 values but 1 probabilities"),
            (() => new DiscreteDistribution([1, 2], [0.5, 0.4]), "add up to 0.9"),
            (() => new ObservedDemand([new Visit(1, 0)]), "An observed parking time"),
            (() => new DailyProfile([1, 2]), "needs 24 factors"),
            (() => new EvType("car", Samples.Demand("fixed")) { MaxKw = 0 }, "The maximum power"),
        ];
        Assert.All(cases, each => Assert.Contains(each.Message, Assert.Throws<InvalidInputException>(each.Create).Message));
    }
}
