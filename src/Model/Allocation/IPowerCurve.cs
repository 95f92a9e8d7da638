namespace EvAgents.Model.Allocation;

/// <summary>The power that a class of EVs draws when each uncharged one gets a given rate: increasing, concave, 0 at 0.</summary>
internal interface IPowerCurve
{
    /// <summary>The power in kW, and its derivative by the rate.</summary>
    (double PowerKw, double Slope) At(double rateKw);
}
