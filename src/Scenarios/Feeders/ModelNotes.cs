using EvAgents.Control.Connectors;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>
/// What there is to say about a feeder under one power-flow model and not under another, which may be chosen after reading.
/// </summary>
internal static class ModelNotes
{
    /// <summary>Follows a sentence that names what is on fewer than three phases.</summary>
    public const string WhatBalanceHides =
        "A balanced model spreads them over all three, so one phase can be lower, and carry up to three times the current, than " +
        "is shown. To limit each phase, set 'power_flow: unbalanced' under 'control', or pass --power-flow unbalanced.";

    /// <summary>The warnings under a model.</summary>
    /// <exception cref="InvalidInputException">The feeder cannot be used under that model.</exception>
    public static List<string> Of(FeederDraft draft, Feeder feeder, PowerFlowModel model) =>
        model == PowerFlowModel.Unbalanced ? UnderUnbalanced(draft, feeder) : [.. UnderBalanced(draft, feeder)];

    /// <summary>The warning that a balanced model hides on which phases the traffic and the chargers draw.</summary>
    public static IEnumerable<string> OfTraffic(string source, ChargingNetwork network, Traffic traffic, IEnumerable<Charger> chargers)
    {
        if (network.IsUnbalanced)
        {
            return [];
        }

        string[] types = [.. traffic.Types.Where(type => type.Phases < 3).Select(type => Names.Quote(type.Name))];
        string[] buses = [.. network.Stations
            .Where(station => station.Phases.Any(phases => phases.PhaseCount < 3) || LacksPhases(network.Feeder, station.Bus))
            .Select(station => station.Bus)];
        string[] ids = [.. chargers
            .Where(charger => charger.Phases < 3 || charger.NamedPhases is not null || LacksPhases(network.Feeder, charger.Bus))
            .Select(charger => Names.Quote(charger.Id))];
        string which = types.Length > 0 ? $"of type {Lists.Some(types, 5)}" : $"at bus {Lists.Some(buses, 5)}";
        string causes = (types.Length + buses.Length > 0 ? $"The EVs {which} draw on fewer than three phases. " : "") + (ids.Length > 0
            ? $"Live control can overload a phase, since cars at charger {Lists.Some(ids, 5)} may draw on fewer than three. "
            : "");
        return causes.Length > 0 ? [new Place(source).Prefix(causes + WhatBalanceHides)] : [];
    }

    /// <summary>Whether a bus has fewer than three phases. One that a scenario adds to a circuit has those of its parent.</summary>
    public static bool LacksPhases(Feeder feeder, string busId)
    {
        for (int bus = feeder.IndexOf(busId); feeder.Data.GivenPhases.Count > 0 && bus != Feeder.NoParent; bus = feeder.ParentOf(bus))
        {
            if (feeder.Data.GivenPhases.TryGetValue(feeder.BusIds[bus], out (string? Parent, PhaseBus Bus) given))
            {
                return given.Bus.Conductors != PhaseBus.AllConductors;
            }
        }

        return false;
    }

    private static IEnumerable<string> UnderBalanced(FeederDraft draft, Feeder feeder)
    {
        string[] buses = [.. feeder.Data.Loads.Where(load => !load.IsBalanced).Select(load => load.Bus).Distinct()];
        if (buses.Length > 0)
        {
            yield return draft.Origin.Prefix($"Asymmetric or single-phase loads are at bus {Lists.Some(buses, 5)}. {WhatBalanceHides}");
        }

        if (draft.Lines.Find(line => line.MaxUnbalanceA is not null) is { } line)
        {
            yield return draft.PlaceOf(line).Prefix("'max_unbalance_a' has no effect without 'power_flow: unbalanced' under 'control'.");
        }
    }

    private static List<string> UnderUnbalanced(FeederDraft draft, Feeder feeder)
    {
        if (draft.OnlyBalanced.Find(element => feeder.Contains(element.Bus)) is { } unsupported)
        {
            throw unsupported.Place.Error($"At bus {unsupported.Bus}: {unsupported.What}");
        }

        try
        {
            _ = feeder.PhaseBuses;
        }
        catch (InvalidFeederException fault)
        {
            throw draft.PlaceOf(fault.Element).Error(fault.Message);
        }

        return
        [
            .. draft.UnbalancedNotes.Select(draft.Origin.Prefix),
            .. PhaseForm.LinesWithoutZeroSequence(feeder.Data).GroupBy(ZeroSequenceAssumption).Select(lines =>
            {
                Line first = lines.First();
                string which = lines.Count() == 1 ? "has" : $"and {lines.Count() - 1} more have";
                return draft.PlaceOf(first).Prefix($"Line {first.From}–{first.To} {which} no zero-sequence {lines.Key}");
            }),
        ];
    }

    private static string ZeroSequenceAssumption(Line line) => line switch
    {
        { ZeroSequenceResistanceOhm: not null } => "reactance. Four times 'x_ohm' is assumed. Give 'x0_ohm' if you know it.",
        { ZeroSequenceReactanceOhm: not null } => "resistance. Four times 'r_ohm' is assumed. Give 'r0_ohm' if you know it.",
        _ => "impedance. A four-wire cable with a full neutral is assumed, which has four times 'r_ohm' and 'x_ohm'. " +
            "Give 'r0_ohm' and 'x0_ohm' if you know them.",
    };
}
