namespace EvAgents.Model.Grid;

/// <summary>
/// What one bus knows of the feeder, in per unit: the line from its parent and its own base load.
/// A substation hangs from a notional parent at 1 pu, by a line without impedance whose tap gives the substation's voltage.
/// </summary>
/// <param name="R">Resistance of the line from the parent.</param>
/// <param name="X">Reactance of that line.</param>
/// <param name="Tap">Factor on the parent's squared voltage.</param>
/// <param name="LineLimit">Most apparent power that may arrive over the line; infinite without a limit.</param>
/// <param name="MinV">Lower limit on the squared voltage.</param>
/// <param name="LoadP">Active base load.</param>
/// <param name="LoadQ">Reactive base load.</param>
/// <param name="ShuntP">Active load per unit of squared voltage.</param>
/// <param name="ShuntQ">Reactive load per unit of squared voltage.</param>
public readonly record struct BusParameters(
    double R, double X, double Tap, double LineLimit, double MinV, double LoadP, double LoadQ, double ShuntP, double ShuntQ)
{
    /// <summary>One per unit of power. With this base, one per unit of impedance is the base kV squared.</summary>
    public const double BaseKva = 1000;

    internal double ImpedanceSquared => R * R + X * X;

    internal bool HasImpedance => R != 0 || X != 0;
}
