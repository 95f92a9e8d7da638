namespace EvAgents.Model.Fluid;

/// <summary>EVs that stay until charged, at a station with any number of spaces, come faster than they can be charged.</summary>
/// <param name="cause">Which EVs, and why they are not served.</param>
/// <param name="limits">The limits in their way.</param>
internal sealed class UnstableFeederException(string cause, IReadOnlyList<BindingLimit> limits) : InvalidInputException(
    $"The feeder is unstable, so it has no steady state: {cause}. Their number grows without end. " +
    "Lower their arrival rate, or give them a parking time or the station a number of spaces.")
{
    public IReadOnlyList<BindingLimit> Limits { get; } = limits;
}
