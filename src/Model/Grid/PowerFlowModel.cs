namespace EvAgents.Model.Grid;

/// <summary>How the losses on a line are modelled.</summary>
public enum PowerFlowModel
{
    /// <summary>Exact AC power flow of a balanced radial feeder.</summary>
    Ac,

    /// <summary>AC with every voltage angle taken as zero. It underestimates the voltage drop.</summary>
    AcZeroAngle,

    /// <summary>Linearized Distflow: no losses.</summary>
    Distflow,
}
