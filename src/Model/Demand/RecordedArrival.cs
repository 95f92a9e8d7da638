namespace EvAgents.Model.Demand;

/// <summary>One EV that came to a bus at a known time.</summary>
/// <param name="Hour">When it arrived, in hours since midnight of the first day.</param>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Type">Gives its maximum power and its weight.</param>
/// <param name="Visit">What it wanted, and how long it stayed.</param>
public readonly record struct RecordedArrival(double Hour, string Bus, EvType Type, Visit Visit);
