using EvAgents.Scenarios.Feeders.Matpower;
using EvAgents.Scenarios.Feeders.OpenDss;
using EvAgents.Scenarios.Feeders.Pandapower;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Tells the kinds of feeder source apart, and reads each.</summary>
internal static class FeederSources
{
    private enum Format
    {
        Other,
        Table,
        Matpower,
        Pandapower,
        OpenDss,

        /// <summary>A network in a format that cannot be read.</summary>
        Foreign,
    }

    /// <summary>Whether a name or path stands for a bare feeder, and not for a scenario.</summary>
    public static bool IsFeeder(string source) => BuiltInFeeders.Has(source) || FormatOf(source) != Format.Other;

    public static FeederDraft Read(YamlValue source, OperatingPoint point, FeederTables tables, ICollection<string> warnings)
    {
        if (BuiltInFeeders.Has(source.Text()))
        {
            return BuiltInFeeders.Draft(source.Text());
        }

        if (!Path.HasExtension(source.Text()) && !File.Exists(source.FilePath()))
        {
            throw source.Error($"{Names.Quote(source.Text())} is neither a file nor a built-in feeder. " +
                Names.Suggest(source.Text(), BuiltInFeeders.Names));
        }

        string path = source.ExistingFilePath();
        return FormatOf(path) switch
        {
            Format.Table => tables.ReadSource(path),
            Format.Matpower => MatpowerFile.Read(path, warnings),
            Format.Pandapower => PandapowerFile.Read(path, warnings),
            Format.OpenDss => OpenDssFile.Read(path, point, warnings),
            _ => throw source.Error(
                $"'{path}' is not a MATPOWER case (.m), a pandapower network (.json), an OpenDSS file (.dss) " +
                "or a table of lines (.csv, .xlsx)."),
        };
    }

    private static Format FormatOf(string path) => UserFile.Extension(path) switch
    {
        ".dss" => Format.OpenDss,
        ".txt" when OpenDssFile.Recognizes(HeadOf(path, InputLimits.TableBytes)) => Format.OpenDss,
        ".csv" or ".tsv" or ".txt" or ".xlsx" or ".xlsm" or ".xlsb" or ".xls" or ".ods" => Format.Table,
        ".m" => Format.Matpower,
        ".mat" or ".p" or ".pkl" or ".raw" or ".glm" or ".xml" => Format.Foreign,
        ".json" when PandapowerFile.Recognizes(HeadOf(path, InputLimits.PandapowerBytes)) => Format.Pandapower,
        _ => Format.Other,
    };

    private static string HeadOf(string path, long mostBytes)
    {
        using var file = TextFile.Open(path, mostBytes, warnings: []);
        return file.Head(1 << 14);
    }
}
