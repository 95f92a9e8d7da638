using System.Text.Json;
using System.Text.Json.Nodes;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>Writes small networks in the layout of pandapower's <c>to_json</c>. A row's index is its position.</summary>
internal sealed class PandapowerNet
{
    private readonly Dictionary<string, List<JsonObject>> _tables = [];

    public PandapowerNet Add(string table, params IEnumerable<object> rows)
    {
        _tables.TryAdd(table, []);
        _tables[table].AddRange(rows.Select(row => JsonSerializer.SerializeToNode(row)!.AsObject()));
        return this;
    }

    public PandapowerNet Set(string table, int index, object values)
    {
        foreach ((string column, JsonNode? value) in JsonSerializer.SerializeToNode(values)!.AsObject())
        {
            _tables[table][index][column] = value?.DeepClone();
        }

        return this;
    }

    /// <summary>The network's own object, which early versions of pandapower 2 wrote without a wrapper.</summary>
    public string Bare(bool byColumns = false)
    {
        Dictionary<string, object> net = _tables.ToDictionary(table => table.Key, object (table) => new
        {
            _module = "pandas.core.frame",
            _class = "DataFrame",
            _object = Frame(table.Value, byColumns),
        });
        (net["version"], net["f_hz"]) = ("2.14.11", 60);
        return JsonSerializer.Serialize(net);
    }

    public override string ToString() => $$"""{"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {{Bare()}}}""";

    private static string Frame(List<JsonObject> rows, bool byColumns)
    {
        string[] columns = [.. rows.SelectMany(row => row.Select(cell => cell.Key)).Distinct()];
        object frame = byColumns
            ? columns.ToDictionary(column => column, column => rows.Index().ToDictionary(row => row.Index, row => row.Item[column]))
            : new { columns, index = Enumerable.Range(0, rows.Count), data = rows.Select(row => columns.Select(column => row[column])) };
        return JsonSerializer.Serialize(frame);
    }
}
