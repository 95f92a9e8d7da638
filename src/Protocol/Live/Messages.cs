using EvAgents.Control.Snapshots;

namespace EvAgents.Protocol.Live;

internal enum TrafficAction
{
    Pause,
    Resume,
    SetSpeed,
    Burst,
}

/// <summary>Steers the simulated traffic.</summary>
/// <param name="Action">What to do.</param>
/// <param name="Amount">The speed, or the number of cars.</param>
/// <param name="Bus">Where a burst arrives.</param>
internal sealed record TrafficCommand(TrafficAction Action, double Amount = 0, string Bus = "");

/// <summary>Part of a snapshot, small enough for one frame.</summary>
/// <param name="Index">From 0.</param>
/// <param name="Count">How many pages the snapshot has.</param>
/// <param name="Part">The snapshot with a run of its buses, connectors, comparisons and residuals.</param>
internal sealed record SnapshotPage(int Index, int Count, FeederSnapshot Part)
{
    private const int Rows = 150;
    private const int Residuals = 2000;

    public static SnapshotPage[] Split(FeederSnapshot whole)
    {
        IReadOnlyList<double> residuals = whole.LastSolve?.Report.Residuals ?? [];
        int count = 1 + Math.Max(Math.Max(whole.Buses.Count, whole.Connectors.Count) / Rows, residuals.Count / Residuals);
        return
        [
            .. Enumerable.Range(0, count).Select(index => new SnapshotPage(index, count, whole with
            {
                Buses = [.. whole.Buses.Skip(index * Rows).Take(Rows)],
                Connectors = [.. whole.Connectors.Skip(index * Rows).Take(Rows)],
                Comparisons = [.. whole.Comparisons.Skip(index * Rows).Take(Rows)],
                Warnings = index == 0 ? whole.Warnings : [],
                LastSolve = WithResiduals(whole.LastSolve, residuals.Skip(index * Residuals).Take(Residuals)),
            })),
        ];
    }

    /// <param name="pages">All the pages of one snapshot, in order.</param>
    public static FeederSnapshot Join(IReadOnlyList<SnapshotPage> pages) => pages[0].Part with
    {
        Buses = [.. pages.SelectMany(page => page.Part.Buses)],
        Connectors = [.. pages.SelectMany(page => page.Part.Connectors)],
        Comparisons = [.. pages.SelectMany(page => page.Part.Comparisons)],
        LastSolve = WithResiduals(pages[0].Part.LastSolve, pages.SelectMany(page => page.Part.LastSolve?.Report.Residuals ?? [])),
    };

    private static SolveSnapshot? WithResiduals(SolveSnapshot? solve, IEnumerable<double> residuals) =>
        solve is null ? null : solve with { Report = solve.Report with { Residuals = [.. residuals] } };
}
