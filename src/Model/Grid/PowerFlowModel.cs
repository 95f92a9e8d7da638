namespace EvAgents.Model.Grid;

/// <summary>How the voltages and flows on a feeder are modelled.</summary>
public enum PowerFlowModel
{
    /// <summary>Exact AC power flow of a balanced radial feeder.</summary>
    Ac,

    /// <summary>AC with every voltage angle taken as zero. It underestimates the voltage drop.</summary>
    AcZeroAngle,

    /// <summary>Linearized Distflow: no losses.</summary>
    Distflow,

    /// <summary>Exact AC power flow of each phase, with mutual impedances. An EV is a constant current.</summary>
    Unbalanced,
}
