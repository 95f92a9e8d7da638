using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>A meter on the line into a bus. It sees all that is drawn at and below the bus, chargers included.</summary>
internal sealed record GridMeter(string Id, string Bus)
{
    /// <summary>Differs once its entry in the scenario does, so that a meter which has been put right is trusted afresh.</summary>
    public string Revision { get; init; } = "";

    public bool Sees(Feeder feeder, string bus) => feeder.IsAtOrBelow(feeder.IndexOf(bus), feeder.IndexOf(Bus));
}

/// <summary>What a grid meter showed at one time.</summary>
/// <param name="Meter">The meter's id.</param>
/// <param name="At">When the oldest of the values was asked for, or arrived unasked.</param>
/// <param name="Phases">Three, in the grid's order L1, L2, L3; or one, from a meter that gives only the total of all phases.</param>
internal sealed record GridReading(string Meter, DateTimeOffset At, IReadOnlyList<PhaseReading> Phases);

/// <summary>One phase of a <see cref="GridReading"/>, or its total.</summary>
/// <param name="ActiveKw">Import is positive.</param>
/// <param name="CurrentA">A magnitude, whose direction is that of the power; null if the meter gives none.</param>
/// <param name="VoltageV">To neutral; null if the meter gives none.</param>
internal sealed record PhaseReading(double ActiveKw, double? CurrentA, double? VoltageV);
