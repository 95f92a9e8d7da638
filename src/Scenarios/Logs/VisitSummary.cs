using System.Globalization;
using EvAgents.Model.Demand;

namespace EvAgents.Scenarios.Logs;

/// <summary>Stands for many visits by a few hundred that have their means and their dependence, and fit in a scenario file.</summary>
internal static class VisitSummary
{
    private const int Strata = 20;

    /// <param name="visits">They are put in another order.</param>
    public static IEnumerable<Visit> Of(Visit[] visits) =>
        (visits.Length <= Strata * Strata ? visits : StratifiedMeans(visits))
            .Select(visit => new Visit(Round(visit.EnergyKwh), Round(visit.ParkingHours)));

    /// <summary>To the five digits that are worth writing down.</summary>
    public static double Round(double value) =>
        double.Parse(value.ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>Cuts the visits into equal groups by stay, and each of those by energy. Every cell is replaced by its mean.</summary>
    private static Visit[] StratifiedMeans(Visit[] visits)
    {
        Visit[] cells =
            [.. Cut(visits, visit => visit.ParkingHours).SelectMany(group => Cut(group, visit => visit.EnergyKwh)).Select(Mean)];

        // The cells differ in size by one visit, which would otherwise shift the means a little.
        (Visit wanted, Visit found) = (Mean(visits), Mean(cells));
        double energyFactor = wanted.EnergyKwh / found.EnergyKwh;
        double stayFactor = wanted.ParkingHours / found.ParkingHours;
        return [.. cells.Select(cell => new Visit(cell.EnergyKwh * energyFactor, cell.ParkingHours * stayFactor))];
    }

    private static IEnumerable<ArraySegment<Visit>> Cut(ArraySegment<Visit> visits, Func<Visit, double> by)
    {
        visits.Select(by).ToArray().AsSpan().Sort(visits.AsSpan());
        int Edge(int stratum) => (int)Math.Round((double)visits.Count * stratum / Strata);
        return Enumerable.Range(0, Strata).Select(stratum => visits[Edge(stratum)..Edge(stratum + 1)]);
    }

    private static Visit Mean(ArraySegment<Visit> visits) =>
        new(visits.Average(visit => visit.EnergyKwh), visits.Average(visit => visit.ParkingHours));
}
