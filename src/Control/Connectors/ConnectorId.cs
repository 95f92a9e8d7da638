using static System.FormattableString;

namespace EvAgents.Control.Connectors;

/// <summary>One outlet of a charger. Numbers start at 1.</summary>
internal readonly record struct ConnectorId(string Charger, int Number)
{
    public override string ToString() => Invariant($"{Charger}/{Number}");
}
