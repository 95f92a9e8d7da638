using System.Globalization;
using System.Text.Json;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>One row of a pandapower table: a bus, a line, a load. Null and NaN are the same as a column that is not there.</summary>
internal sealed class Element(Place place, string index, Dictionary<string, int> columns, JsonElement[] cells) : FieldSet
{
    public override Place Place => place;

    public string Index => double.TryParse(index, CultureInfo.InvariantCulture, out double number)
        ? IdOf(new NumberField(place, "index", number))
        : throw Error("The index must be a whole number.");

    public bool InService => Optional("in_service")?.Boolean() ?? true;

    /// <summary>The optional name. It is only shown, so one that is not text is passed over.</summary>
    public string? Name
    {
        get
        {
            try
            {
                return Optional("name") is null ? null
                    : cells[columns["name"]] is { ValueKind: JsonValueKind.String or JsonValueKind.Number } name ? name.ToString() : null;
            }
            catch (InvalidOperationException)
            {
                // Half of a surrogate pair.
                return null;
            }
        }
    }

    public double this[string column] => Required(column).Number();

    /// <summary>An index into another table, spelled the same whether pandas stored it as 7 or as 7.0.</summary>
    public static string IdOf(Field index) =>
        double.IsInteger(index.Number()) ? NumberText.Write(index.Number()) : throw index.Error($"'{index.Name}' must be a whole number.");

    public static Field? FieldOf(JsonElement value, Place place, string name) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => null,
        JsonValueKind.Number => new NumberField(place, name, value.GetDouble()),
        _ => value.GetRawText().Trim('"') is not ("" or "NaN" or "nan" or "None" or "<NA>") and var text
            ? new YamlValue(place, name, text, quoted: true)
            : null,
    };

    public bool HasColumn(string name) => columns.ContainsKey(name);

    public double NumberOr(string column, double otherwise) => Optional(column)?.Number() ?? otherwise;

    public bool IsTrue(string column) => Optional(column)?.Boolean() ?? false;

    public override Field? Optional(string key) => columns.TryGetValue(key, out int column) ? FieldOf(cells[column], place, key) : null;
}
