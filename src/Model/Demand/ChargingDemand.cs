namespace EvAgents.Model.Demand;

/// <summary>What one EV wants.</summary>
/// <param name="EnergyKwh">The energy that fills its battery.</param>
/// <param name="ParkingHours">The time after which it leaves, charged or not; infinite if it leaves once it is charged.</param>
public readonly record struct Visit(double EnergyKwh, double ParkingHours);

/// <summary>The joint distribution of the energy and the parking time of an EV.</summary>
public abstract record ChargingDemand
{
    private protected ChargingDemand()
    {
    }

    /// <summary>The expected energy of a visit.</summary>
    public abstract double MeanEnergyKwh { get; }

    /// <summary>The expected parking time; infinite for EVs that stay until charged.</summary>
    public abstract double MeanParkingHours { get; }

    /// <summary>Whether these EVs have no deadline, and free their space as soon as they are charged.</summary>
    public bool StaysUntilCharged => double.IsPositiveInfinity(MeanParkingHours);

    /// <summary>Draws one visit.</summary>
    public abstract Visit Sample(Random random);
}

/// <summary>Energy and parking time that do not depend on each other.</summary>
/// <param name="EnergyKwh">The energy that an EV wants.</param>
/// <param name="ParkingHours">How long it stays; null if it stays until charged.</param>
public sealed record IndependentDemand(Distribution EnergyKwh, Distribution? ParkingHours = null) : ChargingDemand
{
    /// <inheritdoc/>
    public override double MeanEnergyKwh => EnergyKwh.Mean;

    /// <inheritdoc/>
    public override double MeanParkingHours => ParkingHours?.Mean ?? double.PositiveInfinity;

    /// <inheritdoc/>
    public override Visit Sample(Random random) => new(EnergyKwh.Sample(random), ParkingHours?.Sample(random) ?? double.PositiveInfinity);
}

/// <summary>Energy that is the parking time multiplied by a desired power, which does not depend on the parking time.</summary>
/// <param name="DesiredKw">The steady rate that fills the battery just as the EV leaves.</param>
/// <param name="ParkingHours">How long it stays.</param>
public sealed record DesiredPowerDemand(Distribution DesiredKw, Distribution ParkingHours) : ChargingDemand
{
    /// <inheritdoc/>
    public override double MeanEnergyKwh => DesiredKw.Mean * ParkingHours.Mean;

    /// <inheritdoc/>
    public override double MeanParkingHours => ParkingHours.Mean;

    /// <inheritdoc/>
    public override Visit Sample(Random random)
    {
        double hours = ParkingHours.Sample(random);
        return new Visit(DesiredKw.Sample(random) * hours, hours);
    }
}

/// <summary>Recorded visits, each as likely as any other. They keep whatever ties energy to parking time.</summary>
public sealed record ObservedDemand : ChargingDemand
{
    /// <summary>Creates the demand from at least one visit.</summary>
    /// <exception cref="InvalidInputException">There is no visit, or an energy or a parking time is not positive and finite.</exception>
    public ObservedDemand(IEnumerable<Visit> visits)
    {
        Visits = [.. visits];
        if (Visits.Count == 0)
        {
            throw new InvalidInputException("Observed demand needs at least one pair of energy and parking time.");
        }

        MeanEnergyKwh = Visits.Average(visit => Require.Positive(visit.EnergyKwh, "An observed energy"));
        MeanParkingHours = Visits.Average(visit => Require.Positive(visit.ParkingHours, "An observed parking time"));
    }

    /// <summary>The visits, as given.</summary>
    public IReadOnlyList<Visit> Visits { get; }

    /// <inheritdoc/>
    public override double MeanEnergyKwh { get; }

    /// <inheritdoc/>
    public override double MeanParkingHours { get; }

    /// <inheritdoc/>
    public override Visit Sample(Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        return Visits[random.Next(Visits.Count)];
    }

    /// <summary>Whether both list the same visits.</summary>
    public bool Equals(ObservedDemand? other) => ReferenceEquals(this, other) || (other is not null && Visits.SequenceEqual(other.Visits));

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(MeanEnergyKwh, MeanParkingHours);
}
