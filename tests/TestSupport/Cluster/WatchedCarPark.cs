using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.TestSupport.Cluster;

/// <summary>
/// Plays six HTTP chargers on a weak feeder, each drawing all that its grant allows. Whenever one takes a grant, which is the only
/// time that a load can rise, it checks the limits with a <see cref="ReferenceFlow"/>. It knows nothing but the answers that it gets.
/// </summary>
public sealed class WatchedCarPark : IAsyncDisposable
{
    private const double MinVoltagePu = 0.92;
    private const double MaxKw = 3 * 230 * 63 / 1000.0;
    private const double Rounding = 1e-9;

    private static readonly string[] Buses = ["3", "4", "5", "7", "8", "9"];
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(0.3);

    private static readonly Feeder Feeder = new(new FeederData
    {
        BaseKv = 0.4,
        MinVoltagePu = MinVoltagePu,
        Lines =
        [
            new("1", "2", 0.03, 0.02), new("2", "3", 0.06, 0.02), new("3", "4", 0.08, 0.02), new("4", "5", 0.1, 0.02),
            new("2", "6", 0.02, 0.01) { LimitKva = 45 }, new("6", "7", 0.03, 0.01), new("7", "8", 0.03, 0.01), new("8", "9", 0.03, 0.01),
        ],
        Loads = [new("2", 20, 5)],
    });

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(4) };
    private readonly CancellationTokenSource _disposed = new();
    private readonly ReferenceFlow _flow = new(Feeder, PowerFlowModel.Ac);
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Lock _lock = new();
    private readonly Held?[] _held = new Held?[Buses.Length];
    private readonly int[] _hosts = new int[Buses.Length];
    private readonly List<string> _violations = [];
    private readonly IReadOnlyList<Uri> _urls;
    private readonly Task _polling;
    private volatile int _shifts;

    /// <param name="urls">The chargers are spread over these, and one that gets no answer tries the next.</param>
    /// <param name="shifts">Starts with the cars that would be there after so many shifts.</param>
    public WatchedCarPark(IReadOnlyList<Uri> urls, int shifts = 0)
    {
        (_urls, _shifts) = (urls, shifts);
        Spread();
        _polling = Task.WhenAll(Enumerable.Range(0, Buses.Length).Select(charger => Task.Run(() => PollAsync(charger))));
    }

    public IReadOnlyList<string> Violations => Locked(_violations.ToArray);

    public int Shifts => _shifts;

    /// <summary>What each charger draws now.</summary>
    public double[] RatesKw => Locked(() => Array.ConvertAll(_held, held => held?.LimitAt(_clock.Elapsed) ?? 0));

    /// <param name="control">The scenario's <c>control</c>, as YAML.</param>
    public static string Scenario(string control) => string.Join(
        '\n',
        [
            "version: 1",
            $"control: {control}",
            Yaml(Feeder.Data),
            "chargers:",
            .. Buses.Select(bus => $"  - {{id: CP{bus}, bus: {bus}, max_a: 63, min_a: 0}}"),
        ]);

    /// <summary>The <c>feeder</c> of a scenario, for lines and loads.</summary>
    public static string Yaml(FeederData data) => string.Join(
        '\n',
        [
            Invariant($"feeder:\n  base_kv: {data.BaseKv}\n  min_voltage_pu: {data.MinVoltagePu}\n  lines:"),
            .. data.Lines.Select(line =>
                Invariant($"    - {{from: {line.From}, to: {line.To}, r_ohm: {line.ResistanceOhm}, x_ohm: {line.ReactanceOhm}") +
                (line.LimitKva is { } kva ? Invariant($", limit_kva: {kva}}}") : "}")),
            "  loads:",
            .. data.Loads.Select(load => Invariant($"    - {{bus: {load.Bus}, p_kw: {load.ActiveKw}, q_kvar: {load.ReactiveKvar}}}")),
        ]);

    /// <summary>On each branch one car leaves and another arrives, so that nearly every fair rate changes.</summary>
    public void ShiftCars() => _shifts++;

    /// <summary>Sends every charger back to its own member.</summary>
    public void Spread()
    {
        for (int charger = 0; charger < _hosts.Length; charger++)
        {
            _hosts[charger] = (charger + charger / 3) % _urls.Count;
        }
    }

    /// <summary>Waits until every charger draws its fair rate, to a part in a thousand, and returns the rates.</summary>
    public async Task<double[]> FairAsync(Func<string> log)
    {
        Vehicle[] cars = [.. Buses.Select((bus, charger) => new Vehicle(bus, bus, HasCar(charger) ? MaxKw : 0))];
        double[] fairKw = Allocators.DirectRatesKw(new ChargingNetwork(Feeder), cars), ratesKw = [];
        await Poll.UntilAsync(
            async () =>
            {
                await (_polling.IsFaulted ? _polling : Task.CompletedTask);
                return (ratesKw = RatesKw).Zip(fairKw).All(rate => Math.Abs(rate.First - rate.Second) <= 1e-3 * rate.Second);
            },
            () => $"the rates {string.Join(", ", fairKw)}. They are {string.Join(", ", ratesKw)}. The log:\n{log()}");
        return ratesKw;
    }

    /// <summary>The limits that the chargers would break at these rates.</summary>
    public IEnumerable<string> BrokenAt(double[] ratesKw)
    {
        var evKw = new double[Feeder.BusCount];
        Buses.Index().ToList().ForEach(bus => evKw[Feeder.IndexOf(bus.Item)] = ratesKw[bus.Index]);
        (double[] voltagesPu, double[] linesKva) = _flow.Solve(evKw);
        return Enumerable.Range(0, Feeder.BusCount)
            .Where(bus => voltagesPu[bus] < MinVoltagePu - Rounding || linesKva[bus] > Feeder.LineTo(bus)?.LimitKva + Rounding)
            .Select(bus => $"Bus {Feeder.BusIds[bus]} had {voltagesPu[bus]} pu and {linesKva[bus]} kVA at {DateTime.UtcNow:O}.");
    }

    public async ValueTask DisposeAsync()
    {
        await _disposed.CancelAsync();
        await _polling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _http.Dispose();
    }

    private bool HasCar(int charger) => charger % 3 != _shifts % 3;

    private T Locked<T>(Func<T> read)
    {
        lock (_lock)
        {
            return read();
        }
    }

    private async Task PollAsync(int charger)
    {
        while (true)
        {
            try
            {
                await ReportAsync(charger, HasCar(charger));
            }
            catch (Exception error) when (error is HttpRequestException { StatusCode: null } or TaskCanceledException)
            {
                _hosts[charger] = (_hosts[charger] + 1) % _urls.Count;
            }

            await Task.Delay(PollEvery, _disposed.Token);
        }
    }

    private async Task ReportAsync(int charger, bool plugged)
    {
        Held? held = Locked(() => _held[charger] = plugged ? _held[charger] : null);
        var report = new { plugged, power_kw = held?.LimitAt(_clock.Elapsed) ?? 0, applied_grant = held?.Id };
        var url = new Uri(_urls[_hosts[charger]], $"/api/v1/chargers/CP{Buses[charger]}/telemetry");
        using HttpResponseMessage response = await _http.PostAsJsonAsync(url, report, _disposed.Token);
        JsonElement answer = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>(_disposed.Token);
        var grant = new Held(
            answer.GetProperty("grant").GetInt64(),
            answer.GetProperty("limit_kw").GetDouble(),
            _clock.Elapsed + TimeSpan.FromSeconds(answer.GetProperty("valid_for_s").GetDouble()),
            answer.GetProperty("then_kw").GetDouble());
        lock (_lock)
        {
            _held[charger] = plugged ? grant : null;
            _violations.AddRange(BrokenAt(RatesKw));
        }
    }

    private sealed record Held(long Id, double LimitKw, TimeSpan Until, double ThenKw)
    {
        public double LimitAt(TimeSpan time) => time < Until ? LimitKw : ThenKw;
    }
}
