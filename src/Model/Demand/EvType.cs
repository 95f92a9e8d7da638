namespace EvAgents.Model.Demand;

/// <summary>A kind of EV and driver.</summary>
/// <param name="Name">Unique among the types of one <see cref="Traffic"/>.</param>
/// <param name="Demand">The energy and parking time of its visits.</param>
public sealed record EvType(string Name, ChargingDemand Demand)
{
    /// <summary>The most power that one EV can take; infinite if only the feeder limits it.</summary>
    /// <exception cref="InvalidInputException">The value is not positive.</exception>
    public double MaxKw
    {
        get;
        init => field = double.IsPositiveInfinity(value) ? value : Require.Positive(value, "The maximum power");
    } = double.PositiveInfinity;

    /// <summary>Factor on the weight of each of its EVs. At 0 they get nothing.</summary>
    /// <exception cref="InvalidInputException">The value is negative or not finite.</exception>
    public double Weight { get; init => field = Require.NonNegative(value, "The weight"); } = 1;

    /// <summary>On how many phases it draws, where its space has that many. Only the unbalanced model tells them apart.</summary>
    /// <exception cref="InvalidInputException">The value is not 1, 2 or 3.</exception>
    public int Phases { get; init => field = (int)Require.Between(value, 1, 3, "The number of phases"); } = 3;

    internal Visit Sample(Random random) => Demand.Sample(random);
}
