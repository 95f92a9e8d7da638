using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Simulated;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Control;

/// <summary>All that the live actors of one member start from.</summary>
internal sealed class LiveSetup
{
    /// <param name="network">With the planned peak base load.</param>
    /// <param name="chargers">Those that the scenario lists.</param>
    /// <param name="settings">The times to work by.</param>
    /// <param name="traffic">What the scenario expects to come, for the prediction and the simulation.</param>
    /// <param name="admission">For the prediction.</param>
    /// <param name="simulationSpeed">Times real time; null for no simulated traffic.</param>
    /// <param name="meters">The grid meters.</param>
    /// <exception cref="InvalidInputException">A charger or a time is unusable.</exception>
    public LiveSetup(
        ChargingNetwork network,
        IReadOnlyList<Charger> chargers,
        ControlSettings settings,
        Traffic? traffic = null,
        Admission admission = Admission.Erlang,
        double? simulationSpeed = null,
        IReadOnlyList<GridMeter>? meters = null)
    {
        Simulated = simulationSpeed is null || traffic is null ? null : new SimulatedSite(network, traffic, chargers);
        Speed = simulationSpeed ?? 1;
        if (Simulated is { } site && site.Simulated.Count == site.Chargers.Count)
        {
            // Turns must be short against a stay, which passes faster too. With no real contactor to wear, they can be.
            TimeSpan Faster(TimeSpan time) => TimeSpan.FromSeconds(Math.Max(1, time.TotalSeconds / Math.Max(1, Speed)));
            settings = settings with { TurnTime = Faster(settings.Turn), PhaseWatch = Faster(settings.PhaseWatch) };
        }

        // A real meter does not see simulated cars, and a simulated one does not see real cars.
        meters ??= [];
        bool Sees(GridMeter meter, IEnumerable<Charger> some) => some.Any(charger => meter.Sees(network.Feeder, charger.Bus));
        GridMeter[] overSimulated = [.. meters.Where(meter => Sees(meter, Simulated?.Simulated ?? []))];
        GridMeter[] unused = [.. overSimulated.Where(meter => Sees(meter, chargers.Except(Simulated!.Simulated)))];
        SimulatedMeters = [.. overSimulated.Except(unused)];
        Warnings = [.. unused.Select(meter => $"Meter {meter.Id} is not used, since it has both real and simulated chargers behind it.")];
        Site = new LiveSite(network, Simulated?.Chargers ?? chargers, settings, [.. meters.Except(unused)]);
        try
        {
            Predictions = traffic is { Arrivals.Count: > 0 } ? StationPrediction.For(network, traffic, admission) : [];
        }
        catch (InvalidInputException error)
        {
            // Traffic without a steady state can still be controlled.
            Warnings = [.. Warnings, $"There is no prediction to compare with. {error.Message}"];
        }
    }

    /// <summary>Raised by <see cref="Reload"/>, on its thread.</summary>
    public event Action<LiveSite>? Reloaded;

    public LiveSite Site { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>Null without simulated traffic.</summary>
    public SimulatedSite? Simulated { get; }

    /// <summary>The grid meters whose readings are made up too.</summary>
    public IReadOnlyList<GridMeter> SimulatedMeters { get; private set; }

    /// <summary>The speed at which simulated traffic starts.</summary>
    public double Speed { get; }

    /// <summary>Of the simulated traffic.</summary>
    public int Seed { get; init; } = 1;

    public IReadOnlyList<StationPrediction> Predictions { get; private set; } = [];

    /// <summary>Those that follow from the scenario alone.</summary>
    public IReadOnlyList<string> Warnings { get; private set; }

    /// <summary>What this member keeps for the next coordinator.</summary>
    public GatewayMemory Memory { get; init; } = new();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Takes over the site of another scenario, which has the same buses and times.</summary>
    /// <exception cref="InvalidInputException">It would change the simulated chargers.</exception>
    public void Reload(LiveSetup next)
    {
        if (Simulated?.Simulated.SequenceEqual(next.Simulated!.Simulated) == false)
        {
            throw new InvalidInputException("A reload cannot change the chargers that --simulate uses.");
        }

        Predictions = next.Predictions;
        Warnings = next.Warnings;
        SimulatedMeters = next.SimulatedMeters;
        Site = next.Site;
        Reloaded?.Invoke(next.Site);
    }
}
