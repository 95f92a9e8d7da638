using EvAgents.Control.Snapshots;
using EvAgents.Model.Grid;

namespace EvAgents.Service.Dashboard;

/// <summary>How much a connector needs the operator's attention, from most to least.</summary>
internal enum Concern
{
    /// <summary>It is silent, or does not follow its limits.</summary>
    Fault,

    /// <summary>Its car would take more than the feeder lets it have.</summary>
    Slowed,

    /// <summary>Its car has all that it can take.</summary>
    Served,

    Empty,
}

/// <summary>One page of the connector table. The member filters, so that a browser never fetches ten thousand rows a second.</summary>
/// <param name="Concern">Only those with this concern.</param>
/// <param name="Bus">Only those at this bus.</param>
/// <param name="Why">Only those with exactly this reason.</param>
/// <param name="Search">Only those whose name, bus, state or reason holds this text.</param>
/// <param name="Page">From 0. One past the end stands for the last.</param>
/// <param name="AsListed">In the scenario's order and on longer pages, so that a site's rows keep still under the operator's hand.</param>
internal sealed record ConnectorQuery(
    Concern? Concern = null, string? Bus = null, string? Why = null, string Search = "", int Page = 0, bool AsListed = false)
{
    private int RowsPerPage => AsListed ? 50 : 15;

    public static Concern ConcernOf(ConnectorSnapshot connector) => connector.Reason switch
    {
        LimitReason.NoCar => Dashboard.Concern.Empty,
        LimitReason.Rating or LimitReason.CarTakesLess => Dashboard.Concern.Served,
        LimitReason.NotResponding or LimitReason.Refused or LimitReason.Uncontrolled or LimitReason.Overdrawing or LimitReason.ClockOff =>
            Dashboard.Concern.Fault,
        _ => Dashboard.Concern.Slowed,
    };

    public object Answer(IReadOnlyList<ConnectorSnapshot> connectors, FeederNames names)
    {
        List<ConnectorSnapshot> matches =
            [.. connectors.Where(connector => Matches(connector, names)).OrderBy(connector => AsListed ? default : ConcernOf(connector))];
        int pages = Math.Max(1, (matches.Count + RowsPerPage - 1) / RowsPerPage);
        int page = Math.Clamp(Page, 0, pages - 1);
        return new
        {
            Page = page,
            Pages = pages,
            First = (page * RowsPerPage) + 1,
            Matches = matches.Count,
            Rows = matches.Skip(page * RowsPerPage).Take(RowsPerPage).Select(connector => new
            {
                Name = connector.Id.ToString(),
                connector.Id.Charger,
                connector.Id.Number,
                connector.Bus,
                BusLabel = names.Label(connector.Bus),
                connector.Plugged,
                connector.Phases,
                connector.PhasesLearnt,
                connector.LimitA,
                connector.CurrentA,
                connector.Priority,
                connector.Paused,
                connector.State,
                connector.LimitKw,
                connector.PowerKw,
                Why = connector.Explain(names),
                Concern = ConcernOf(connector),
            }),
        };
    }

    private bool Matches(ConnectorSnapshot connector, FeederNames names) =>
        (Concern is null || Concern == ConcernOf(connector)) &&
        (Bus is null || Bus == connector.Bus) &&
        (Why is null || Why == connector.Explain(names)) &&
        (Search.Length == 0 || Holds(connector.Id.ToString()) || Holds(names.Label(connector.Bus)) ||
            Holds(connector.Explain(names)) || Holds(connector.State.ToString()));

    private bool Holds(string text) => text.Contains(Search, StringComparison.OrdinalIgnoreCase);
}
