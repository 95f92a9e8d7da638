using EvAgents.Model.Demand;

namespace EvAgents.Model.Tests.Demand;

public class TrafficTests
{
    private static readonly EvType Car = new("car", Samples.Demand("fixed"));

    [Fact]
    public void A_profile_holds_each_factor_for_its_hour_of_every_day()
    {
        var arrivals = new Arrivals("1", Car, 2) { Profile = new DailyProfile(Enumerable.Range(0, 24).Select(hour => (double)hour)) };

        Assert.Equal([0, 0, 2, 46, 0, 6], new[] { 0, 0.999, 1, 23.5, 24, 51 }.Select(arrivals.PerHourAt));
        Assert.Equal(23, arrivals.MeanPerHour);
    }

    [Fact]
    public void A_visit_ties_its_energy_to_its_stay_or_has_no_deadline()
    {
        Visit tied = Samples.Demand("fixed*lognormal").Sample(new Random(1));

        Assert.Equal(0.9 * tied.ParkingHours, tied.EnergyKwh);
        Assert.Equal(new Visit(0.9, double.PositiveInfinity), Car.Sample(new Random(1)));
    }

    [Fact]
    public void Repeated_classes_shared_names_and_negative_rates_are_refused()
    {
        Assert.Contains("given twice", Refusal(new("1", Car, 1), new("1", Car, 2)));
        Assert.Contains("named 'car'", Refusal(new("1", Car, 1), new("2", Car with { MaxKw = 3 }, 1)));
        Assert.Contains("at bus 2 must be 0 or more", Refusal(new Arrivals("2", Car, -1)));

        static string Refusal(params Arrivals[] arrivals) => Assert.Throws<InvalidInputException>(() => new Traffic(arrivals)).Message;
    }
}
