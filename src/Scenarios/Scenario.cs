using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Model.Demand;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Sections;

namespace EvAgents.Scenarios;

/// <summary>A checked scenario: a feeder, how it is shared, and what comes to it. Instances are immutable.</summary>
public sealed class Scenario
{
    /// <summary>The format that this version reads and writes.</summary>
    internal const int Version = 1;

    private static readonly string[] Keys =
        ["version", "feeder", "control", "ev_types", "stations", "links", MadeUpSpaces.Key, "$schema", .. LiveSection.TopLevelKeys];

    private readonly FeederDraft _draft;
    private readonly List<string> _fileWarnings;
    private readonly MadeUpSpaces _madeUpSpaces;

    internal Scenario(string source, YamlValue document, List<string> warnings)
    {
        // Before anything else: a later format's keys would look like slips.
        if (document.Find("version") is { } version && version.Number() != Version)
        {
            throw version.Error($"This is a scenario of version {version.Text()}, but this program reads version {Version}.");
        }

        YamlSection top = document.Section(Keys);
        YamlSection feederKeys = top.Required("feeder").Section(FeederSection.Keys);
        YamlSection control = top.Section("control", [.. ControlSection.Keys, .. LiveSection.ControlKeys]);
        Source = source;
        Document = document;
        _fileWarnings = warnings;
        (Model.Grid.Feeder feeder, _draft) = FeederSection.Read(feederKeys, warnings);
        AllocationSettings settings =
            ControlSection.ReadSettings(control, byPhase: _draft.GivenPhases.Count > 0 || ControlSection.SpeaksOfPhases(document));
        List<string> modelNotes = ModelNotes.Of(_draft, feeder, settings.PowerFlow);
        Interval = ControlSection.ReadInterval(control);
        Admission = ControlSection.ReadAdmission(control);
        DeclaredTypes = new EvTypesSection(top.Optional("ev_types"), warnings);
        EvTypes = DeclaredTypes.Types;
        DailyProfile? loadProfile = DistributionSection.ReadProfile(feederKeys.Optional("load_profile"));
        (Network, Traffic) = StationsSection.Read(top.Items("stations"), feeder, settings, DeclaredTypes, loadProfile);
        Links = top.Optional("links") is { } links ? LinksSection.Read(links, feeder) : null;
        _madeUpSpaces = new MadeUpSpaces(top.Optional(MadeUpSpaces.Key));
        Live = LiveSection.Read(top, control, Network, warnings);
        Warnings = [.. warnings, .. modelNotes, .. ModelNotes.OfTraffic(Source, Network, Traffic, Live.Chargers)];
    }

    /// <summary>The path or built-in name that the scenario was loaded from.</summary>
    public string Source { get; }

    /// <summary>The feeder, the stations and the rule by which they share it.</summary>
    public ChargingNetwork Network { get; private set; }

    /// <summary>What arrives at the stations. It is empty if none has arrivals.</summary>
    public Traffic Traffic { get; private set; }

    /// <summary>The EV types, also those that arrive nowhere.</summary>
    public IReadOnlyList<EvType> EvTypes { get; private set; }

    /// <summary>The time between allocations; zero for one at every arrival, departure and full battery.</summary>
    public TimeSpan Interval { get; }

    /// <summary>How predictions count the EVs that find a station full.</summary>
    public Admission Admission { get; }

    /// <summary>How messages travel between the agents; null if the scenario does not say.</summary>
    public LinkSettings? Links { get; }

    /// <summary>What was assumed or left out in reading the files, each with its place. Show these to the user.</summary>
    public IReadOnlyList<string> Warnings { get; private set; }

    internal LiveSection Live { get; }

    /// <summary>The document as it was read, for the parts that are written back unchanged.</summary>
    internal YamlValue Document { get; }

    internal EvTypesSection DeclaredTypes { get; }

    /// <summary>The stations that still have the number of spaces which <c>init</c> made up for them.</summary>
    internal IEnumerable<Station> StationsWithMadeUpSpaces => Network.Stations.Where(_madeUpSpaces.Has);

    /// <summary>The minimum voltage that an imported feeder states for most of its buses.</summary>
    internal double? StatedMinVoltagePu => _draft.StatedMinVoltagePu;

    /// <summary>A copy with the given parts replaced. New traffic brings its own types, in place of <see cref="EvTypes"/>.</summary>
    /// <exception cref="Model.InvalidInputException">A station or an arrival is at an unknown bus, or a number is out of range.</exception>
    public Scenario With(IReadOnlyList<Station>? stations = null, AllocationSettings? settings = null, Traffic? traffic = null)
    {
        var copy = (Scenario)MemberwiseClone();
        copy.Warnings = [.. _fileWarnings, .. ModelNotes.Of(_draft, Network.Feeder, (settings ?? Network.Settings).PowerFlow)];
        copy.Traffic = traffic ?? Traffic;
        copy.EvTypes = traffic?.Types ?? EvTypes;

        // A file lists traffic under its station, so every bus with traffic gets one.
        stations ??= Network.Stations;
        IEnumerable<string> busesWithTraffic =
            copy.Traffic.Arrivals.Select(stream => stream.Bus).Concat(copy.Traffic.Initial.Select(evs => evs.Bus));
        IEnumerable<Station> added = busesWithTraffic.Except(stations.Select(station => station.Bus)).Select(bus => new Station(bus));
        copy.Network = Network.With(stations: [.. stations, .. added], settings: settings);
        copy.Warnings = [.. copy.Warnings, .. ModelNotes.OfTraffic(Source, copy.Network, copy.Traffic, Live.Chargers)];
        return copy;
    }
}
