namespace EvAgents.Simulation.Live;

/// <summary>How a car follows the limit that it is offered.</summary>
internal sealed class VirtualCar
{
    public const double UsualRampAPerSecond = 4;

    /// <summary>The most that it takes now. Like a limit, this counts its current on all of its charger's phases.</summary>
    public double AcceptsKw { get; set; } = double.PositiveInfinity;

    /// <summary>How many of its charger's phases it uses at most, from the first.</summary>
    public int Phases { get; set; } = 3;

    public double Weight { get; init; } = 1;

    /// <summary>How long it takes to begin to follow a change.</summary>
    public double ReactionSeconds { get; init; } = 1;

    /// <summary>It slows down twice as fast.</summary>
    public double RampAPerSecond { get; init; } = UsualRampAPerSecond;
}
