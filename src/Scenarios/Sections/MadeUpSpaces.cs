using EvAgents.Model.Allocation;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>
/// The spaces that <c>init</c> gave each station. A comment would be lost when the scenario is rewritten, and a flag would outlive
/// the user's correction. A bus that is gone since does no harm.
/// </summary>
internal sealed class MadeUpSpaces(YamlValue? byBus)
{
    public const string Key = "made_up_spaces";

    private readonly HashSet<(string Bus, int? Spaces)> _stations =
        [.. (byBus is null or { IsBlank: true } ? [] : byBus.Entries()).Select(entry => (entry.Key.Id(), (int?)entry.Value.Integer()))];

    public bool Has(Station station) => _stations.Contains((station.Bus, station.Spaces));
}
