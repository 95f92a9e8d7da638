namespace EvAgents.Control.Connectors;

/// <summary>One reading of a connector's own meter.</summary>
/// <param name="PowerKw">Its real power.</param>
/// <param name="LoadKw">See <see cref="ConnectorReport.LoadKw"/>.</param>
/// <param name="HasCurrent">Whether that comes from a current, and not from the power.</param>
/// <param name="TerminalAmps">The current on each of the charger's own phases, if the reading tells.</param>
/// <param name="At">When it was heard.</param>
internal sealed record ConnectorReading(
    double PowerKw, double LoadKw, bool HasCurrent, IReadOnlyList<double>? TerminalAmps, DateTimeOffset At)
{
    /// <summary>Null if the report brings no reading.</summary>
    public static ConnectorReading? Of(ConnectorReport report, Charger charger, DateTimeOffset at)
    {
        IReadOnlyList<double>? amps = report.CurrentsA.Count > 0 ? report.CurrentsA : null;
        double? ampsKw = amps?.Take(charger.Phases).Sum() * charger.NominalV / 1000;
        return report.LoadKw(charger) is { } loadKw
            ? new ConnectorReading(report.PowerKw ?? ampsKw ?? loadKw, loadKw, report.HighestA is not null, amps, at)
            : null;
    }
}
