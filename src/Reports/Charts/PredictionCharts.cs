using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Reports.Charts;

/// <summary>A prediction, station by station.</summary>
internal static class PredictionCharts
{
    /// <summary>The prediction for a station, its types together; null for a bus without arrivals.</summary>
    public static Func<string, Prediction?> ByStation(Prediction prediction)
    {
        ILookup<string, ClassPrediction> classes = prediction.Classes.ToLookup(each => each.Bus);
        return bus => classes.Contains(bus) ? prediction with { Classes = [.. classes[bus]] } : null;
    }

    public static FeederMap SuccessMap(Feeder feeder, Prediction prediction)
    {
        Func<string, Prediction?> station = ByStation(prediction);
        return new FeederMap(
            "EVs that leave fully charged",
            feeder,
            "Fully charged (%)",
            bus => 100 * station(feeder.BusIds[bus])?.SuccessProbability ?? double.NaN)
        {
            Caption = "A square is a substation. Grey buses have no arrivals.",
        };
    }
}
