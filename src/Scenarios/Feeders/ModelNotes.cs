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

    /// <summary>The warning that a balanced model hides on which phases the traffic draws.</summary>
    public static IEnumerable<string> OfTraffic(string source, ChargingNetwork network, Traffic traffic)
    {
        string[] types = [.. traffic.Types.Where(type => type.Phases < 3).Select(type => Names.Quote(type.Name))];
        string[] buses =
            [.. network.Stations.Where(station => station.Phases.Any(phases => phases.PhaseCount < 3)).Select(each => each.Bus)];
        if (!network.IsUnbalanced && types.Length + buses.Length > 0)
        {
            string which = types.Length > 0 ? $"of type {Lists.Some(types, 5)}" : $"at bus {Lists.Some(buses, 5)}";
            yield return new Place(source).Prefix($"The EVs {which} draw on fewer than three phases. {WhatBalanceHides}");
        }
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

        List<string> notes = [.. draft.UnbalancedNotes.Select(draft.Origin.Prefix)];
        if (PhaseForm.LinesWithoutZeroSequence(feeder.Data).ToArray() is [Line first, ..] lines)
        {
            string which = lines.Length == 1 ? "has" : $"and {lines.Length - 1} more have";
            notes.Add(draft.PlaceOf(first).Prefix($"Line {first.From}–{first.To} {which} no zero-sequence impedance. A four-wire cable " +
                "with a full neutral is assumed, which has four times 'r_ohm' and 'x_ohm'. Give 'r0_ohm' and 'x0_ohm' if you know them."));
        }

        return notes;
    }
}
