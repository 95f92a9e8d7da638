namespace EvAgents.Scenarios.Input;

/// <summary>The sizes beyond which a file is refused. docs/reference/scenario.md states them.</summary>
internal static class InputLimits
{
    public const long Megabyte = 1 << 20;

    public const long ScenarioBytes = 32 * Megabyte;

    public const long MatpowerBytes = 64 * Megabyte;

    public const long PandapowerBytes = 256 * Megabyte;

    /// <summary>All the files of one circuit together, each as often as it is read.</summary>
    public const long OpenDssBytes = 64 * Megabyte;

    public const int OpenDssFiles = 10_000;

    /// <summary>The properties that a script may set, with its solutions counted in.</summary>
    public const long OpenDssSteps = 10_000_000;

    public const int OpenDssWarnings = 20;

    public const int VariableLength = 10_000;

    public const long TableBytes = 1024 * Megabyte;

    /// <summary>The file, and all its parts once unpacked.</summary>
    public const long WorkbookBytes = 256 * Megabyte;

    /// <summary>Of the sheets that are looked at, with the empty ones to the left of a value.</summary>
    public const int WorkbookCells = 10_000_000;

    public const int WorkbookSheets = 200;

    /// <summary>Levels of lists, mappings or brackets inside one another.</summary>
    public const int Nesting = 32;

    /// <summary>The values that the aliases of one YAML file may stand for.</summary>
    public const int AliasedValues = 1_000_000;

    public const int TableColumns = 1000;

    /// <summary>The rows among which a table's header is looked for.</summary>
    public const int RowsAboveHeader = 50;

    public const int IdLength = 200;
}
