using System.Net.Http.Json;
using System.Text.Json;
using EvAgents.Reports;

namespace EvAgents.Cli.Commands.Clustering;

/// <summary>Prints how a cluster is doing, as any of its members tells an operator.</summary>
internal sealed class ClusterWatch(IReadOnlyList<Uri> urls, HttpClient http, TextWriter output, TimeProvider time)
{
    private const int LinesPerHeading = 20;
    private const string Heading = "  time  members  cars     EV kW  lowest pu  last solve                     gap to prediction";

    private static readonly TimeSpan Every = TimeSpan.FromSeconds(2);

    private string _layout = "";
    private int _lines;

    public async Task RunAsync(CancellationToken stop)
    {
        long start = time.GetTimestamp();
        using var timer = new PeriodicTimer(Every, time);
        while (await timer.WaitForNextTickAsync(stop))
        {
            JsonElement? state = await ReadAsync(stop);
            ShowLayout(state is { } known ? string.Join('\n', Items(known, "members").Select(Describe)) : "Waiting for a coordinator.");
            if (state is { } now)
            {
                output.Write(_lines++ % LinesPerHeading == 0 ? Heading + Environment.NewLine : "");
                output.WriteLine($"{time.GetElapsedTime(start).TotalSeconds,4:0} s  {Progress(now)}");
            }
        }
    }

    private static JsonElement.ArrayEnumerator Items(JsonElement parent, string key) => parent.GetProperty(key).EnumerateArray();

    private static bool Is(JsonElement parent, string key) => parent.GetProperty(key).GetBoolean();

    private static double? Number(JsonElement parent, string key) =>
        parent.TryGetProperty(key, out JsonElement value) && value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;

    private static string Status(JsonElement member) => Is(member, "reachable") ? $"{member.GetProperty("status")}" : "out of reach";

    private static string Describe(JsonElement member) =>
        $"Member {member.GetProperty("name")} is {Status(member)}, and runs " +
        $"{Words.Count(Items(member, "buses").Count(), "bus", "buses")}{(Is(member, "coordinator") ? " and the coordinator" : "")}.";

    private string Progress(JsonElement state)
    {
        int up = Items(state, "members").Count(member => Status(member) == "up");
        int cars = Items(state, "connectors").Count(connector => Is(connector, "plugged"));
        double? evKw = Items(state, "buses").Sum(bus => Number(bus, "ev_kw"));
        double? lowestPu = Items(state, "buses").Min(bus => Number(bus, "voltage_pu"));
        string solve = state.TryGetProperty("last_solve", out JsonElement last) && last.ValueKind == JsonValueKind.Object
            ? $"{(Is(last, "converged") ? "converged" : "stopped")}, {Number(last, "rounds")} rounds, {1000 * Number(last, "seconds"):0} ms"
            : "none yet";

        // Over a few hours, the gap is mostly chance.
        double? hours = state.TryGetProperty("traffic", out JsonElement traffic) && traffic.ValueKind == JsonValueKind.Object
            ? Number(traffic, "simulated_hours")
            : null;
        string gap = Words.Percent(Number(state, "prediction_gap")) + (hours is null ? "" : $" in {hours:0.0} h");
        return $"{$"{up} of {urls.Count}",7}  {cars,4}  {evKw,8:0.0}  {lowestPu,9:0.0000}  {solve,-29}  {gap,17}";
    }

    private void ShowLayout(string layout)
    {
        if (layout != _layout)
        {
            output.WriteLine(TerminalText.Lines(layout));
            _layout = layout;
            _lines = 0;
        }
    }

    /// <summary>The state from the first member that hears a coordinator; null if none does.</summary>
    private async Task<JsonElement?> ReadAsync(CancellationToken stop)
    {
        foreach (Uri url in urls)
        {
            try
            {
                JsonElement state = await http.GetFromJsonAsync<JsonElement>(new Uri(url, "/api/v1/state"), stop);
                if (Is(state, "ready"))
                {
                    return state;
                }
            }
            catch (Exception error)
                when (error is HttpRequestException or IOException or OperationCanceledException && !stop.IsCancellationRequested)
            {
                // It is starting, or has been killed. Another may know.
            }
        }

        return null;
    }
}
