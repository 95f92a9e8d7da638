using System.Diagnostics;
using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Control.Takeover;
using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks;

/// <summary>The coordinator's own work on a large feeder, and its memory over many arrivals and departures.</summary>
internal sealed class LiveControlBenchmark : IBenchmark
{
    private const int Arrivals = 100_000;

    public string Name => "control";

    public async Task RunAsync(TextWriter output)
    {
        await output.WriteLineAsync("2,000 buses and 10,000 connectors; medians, without the solve:");
        await output.WriteLineAsync($"  any rate:     {Cycles(minA: 0)}");
        await output.WriteLineAsync($"  taking turns: {Cycles(minA: 6)}");
        await output.WriteLineAsync($"Live heap over {Arrivals:N0} arrivals and departures through EV actors (target: flat):");
        await output.WriteLineAsync($"  {string.Join(", ", HeapMegabytes().Select(megabytes => $"{megabytes:0.00} MB"))}");
    }

    private static string Cycles(double minA)
    {
        using var rig = new Rig(new RandomCase(1, 2000, 10_000) { PowerLimits = true }, minA, network => new DirectAllocator(network));
        rig.Toggle(Enumerable.Range(0, 10_000));
        double MedianMs(Action<int> work) => Enumerable.Range(0, 9).Select(repeat =>
        {
            rig.Worked.Reset();
            work(repeat);
            return rig.Worked.Elapsed.TotalMilliseconds;
        }).Order().ElementAt(4);

        double changeMs = MedianMs(connector => rig.Toggle([connector]));
        double idleMs = MedianMs(_ => rig.Cycle());
        return $"{changeMs:0} ms from a departure to every new grant, {idleMs:0.0} ms for a cycle without news, " +
            $"{rig.ShareUsed:0.0%} of the fair power granted";
    }

    private static IEnumerable<double> HeapMegabytes()
    {
        const int Connectors = 500;
        using var rig = new Rig(new RandomCase(1, 50, Connectors), minA: 0, network => new ActorAllocator(network));
        var random = new Random(1);
        for (int fifth = 0; fifth < 5; fifth++)
        {
            for (int changes = 0; changes < 2 * Arrivals / 5; changes += Connectors / 2)
            {
                rig.Toggle(Enumerable.Range(0, Connectors).OrderBy(_ => random.Next()).Take(Connectors / 2));
            }

            yield return GC.GetTotalMemory(forceFullCollection: true) / 1e6;
        }
    }

    /// <summary>A controller and a relay in virtual time, with chargers that obey at once.</summary>
    private sealed class Rig : IDisposable
    {
        private readonly Controller _controller;
        private readonly GrantRelay _relay;
        private readonly List<GrantOffer> _offers = [];
        private readonly ShareSolver _solver;
        private DateTimeOffset _now = DateTimeOffset.UnixEpoch.AddYears(60);

        public Rig(RandomCase problem, double minA, Func<ChargingNetwork, IAllocator> allocator)
        {
            (ChargingNetwork network, Vehicle[] vehicles) = problem.Build();
            Charger[] chargers = [.. vehicles.Select(vehicle => new Charger(vehicle.Id, vehicle.Bus) { MinA = minA })];
            var site = new LiveSite(network, chargers, new ControlSettings());
            _controller = new Controller(site, epoch: 1, Succession.None, _now, (_, message) =>
                _offers.AddRange(message is GrantOffer one ? [one] : []));
            _relay = new GrantRelay("gateway", site.Connectors, new GatewayMemory());
            _solver = new ShareSolver(allocator(network), site.Connectors);
            _relay.Meet(1);
        }

        public Stopwatch Worked { get; } = new();

        public double ShareUsed => _controller.Connectors.Sum(connector => connector.LimitKw(_now)) / _controller.Shares!.Report.TotalKw;

        /// <summary>Plugs or unplugs cars, and runs until no grant changes.</summary>
        public void Toggle(IEnumerable<int> connectors)
        {
            foreach (int index in connectors)
            {
                Report(new ConnectorReport(_controller.Site.Connectors.IdOf(index), !_controller.Connectors[index].Link.Plugged));
            }

            Cycle();
            _controller.UseShares(_solver.Solve(_controller.Problem));
            for (bool granted = true; granted;)
            {
                granted = Cycle();
            }
        }

        public bool Cycle()
        {
            Worked.Start();
            _offers.Clear();
            _controller.Receive(new Hello("gateway"), _now = _now.AddSeconds(0.02));
            _controller.Advance(_now);
            List<GrantOffer> offers = [.. _offers];
            foreach (GrantOffer offer in offers)
            {
                if (_relay.Accept(offer, out Grant? grant) && grant is not null)
                {
                    Report(new ConnectorReport(offer.Connector, true) { AppliedGrant = grant.Id, PowerKw = grant.LimitKw });
                }
            }

            Worked.Stop();
            return offers.Count > 0;
        }

        public void Dispose() => _solver.Dispose();

        private void Report(ConnectorReport report) =>
            _controller.Receive(_relay.Observe(report with { Supervised = true }, polled: false, subscribed: true, _now), _now);
    }
}
