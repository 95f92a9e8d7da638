namespace EvAgents.Model.Demand;

/// <summary>How a steady-state prediction counts the EVs that find every space taken.</summary>
public enum Admission
{
    /// <summary>By the Erlang loss formula, which is exact for any distribution of the parking time.</summary>
    Erlang,

    /// <summary>None is lost until the station is full on average: the limit of a very large station.</summary>
    Fluid,
}
