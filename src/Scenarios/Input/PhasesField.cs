using EvAgents.Model.Grid;

namespace EvAgents.Scenarios.Input;

/// <summary>Reads a <c>phases</c> key or column.</summary>
internal static class PhasesField
{
    public static Connection Phases(this Field field) =>
        field.TryPhases() ?? throw field.Error($"'{field.Name}' must be {Connection.Forms}, but is {Names.Quote(field.Text())}.");

    /// <summary>On how many phases something draws, where it is not for the key to say on which.</summary>
    public static int PhaseCount(this Field field) => NumberText.TryParse(field.Text(), out double count) && count is 1 or 2 or 3
        ? (int)count
        : throw field.Error($"'{field.Name}' must be 1, 2 or 3, but is {Names.Quote(field.Text())}. A station's 'phases' says which.");

    /// <summary>Null if the text is no connection. A spreadsheet may have written 3 as 3.0.</summary>
    public static Connection? TryPhases(this Field field) =>
        Connection.TryParse(NumberText.TryParse(field.Text(), out double count) ? NumberText.Write(count) : field.Text(), out var phases)
            ? phases
            : null;
}
