using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>The ways in which a row says that its line or load is switched off.</summary>
internal static class SwitchStates
{
    private static readonly string[] On =
        ["1", "closed", "true", "yes", "y", "on", "active", "in service", "in", "enabled", "connected", "energized", "ein", "ja", "wahr"];

    private static readonly string[] Off =
    [
        "0", "open", "false", "no", "n", "off", "inactive", "out of service", "out", "disabled", "disconnected", "de-energized", "aus",
        "nein", "falsch",
    ];

    private static readonly Dictionary<string, bool> IsOn = On.Concat(Off).ToDictionary(Names.Fold, word => On.Contains(word));

    public static bool IsOff(FieldSet row)
    {
        if (row.Optional("open")?.Boolean() == true)
        {
            return true;
        }

        if (row is not CsvRow { Table.Columns: var columns } || row.Optional("in_service") is not { } state)
        {
            return false;
        }

        return IsOn.TryGetValue(Word(state.Text()), out bool on) ? !on : throw state.Error(
            $"{columns.Quote("in_service")} is {Names.Quote(state.Text())}, which says neither on nor off. Write 1 or 0, yes or no, " +
            $"closed or open.{columns.IgnoreAdvice("in_service")}");
    }

    public static bool SaysOff(string cell) => !IsOn.GetValueOrDefault(Word(cell), true);

    private static string Word(string cell) => NumberText.TryParse(cell, out double number) ? NumberText.Write(number) : Names.Fold(cell);
}
