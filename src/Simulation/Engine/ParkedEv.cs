using EvAgents.Model.Demand;

namespace EvAgents.Simulation.Engine;

/// <summary>An EV from its arrival until it frees its space.</summary>
internal sealed class ParkedEv(ClassTally tally, int space, double arrivalHour, Visit visit)
{
    public ClassTally Tally { get; } = tally;

    /// <summary>The group of spaces that it is in.</summary>
    public int Space { get; } = space;

    public double ArrivalHour { get; } = arrivalHour;

    public double DepartureHour { get; } = arrivalHour + visit.ParkingHours;

    public double EnergyKwh { get; } = visit.EnergyKwh;

    /// <summary>What the policy sees of it; null before the policy's first call, and once it is charged or gone.</summary>
    public ChargingEv? Entry { get; set; }

    /// <summary>The reading of its entry's meter at which its battery is full.</summary>
    public double FullReadingKwh { get; set; }

    public bool IsCharged { get; set; }

    public bool HasLeft { get; set; }

    public double RemainingKwh => IsCharged ? 0 : Entry?.RemainingKwhOf(this) ?? EnergyKwh;
}
