using EvAgents.Model;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Control.Connectors;

/// <summary>A charger as the scenario lists it. Currents are for each phase of each connector.</summary>
internal sealed record Charger(string Id, string Bus)
{
    public const int LongestId = 64;

    public const int MostConnectors = 10_000;

    /// <summary>The least current at which a car on AC charges, by IEC 61851.</summary>
    public const double LeastCarA = 6;

    // Keeps 16 A from becoming 15 A on its way through kW.
    private const double RoundingA = 1e-6;

    /// <summary>How many connectors it has. They are numbered from 1.</summary>
    public int Connectors { get; init; } = 1;

    /// <summary>How many currents its power is made of: 1 between two lines.</summary>
    public int Phases { get; init; } = 3;

    /// <summary>The grid's phases at its terminals, if the scenario names them.</summary>
    public Connection? NamedPhases { get; init; }

    public Connection Wiring => NamedPhases ?? (Phases == 1 ? Connection.UnknownPhase : Connection.AllPhases);

    /// <summary>Where a car may be that has not shown its phases. A DC charger is balanced.</summary>
    public Footprint WidestFootprint => new(Wiring, MayUseFewer: Phases == 2 || (Phases == 3 && !TakesAnyRate));

    public double MaxA { get; init; } = 16;

    /// <summary>Phase to neutral, or else between its two lines.</summary>
    public double NominalV { get; init; } = 230;

    /// <summary>The least current at which a car charges. At 0 the charger takes any rate, and limits are not whole amps.</summary>
    public double MinA { get; init; } = LeastCarA;

    /// <summary>What a connector may draw without a grant. It is reserved at all times.</summary>
    public double StartA { get; init; }

    /// <summary>Factor on the weight of each car that charges here.</summary>
    public double Weight { get; init; } = 1;

    public bool TakesAnyRate => MinA == 0;

    /// <summary>The rating of one connector.</summary>
    public double MaxKw => ToKw(MaxA);

    /// <summary>The lowest limit above 0 that a connector is ever given.</summary>
    public double MinKw => ToKw(Math.Ceiling(MinA));

    public double StartKw => ToKw(StartA);

    public IEnumerable<ConnectorId> ConnectorIds => Enumerable.Range(1, Connectors).Select(number => new ConnectorId(Id, number));

    public double ToKw(double amps) => amps * Phases * NominalV / 1000;

    public double ToAmps(double kw) => kw * 1000 / (Phases * NominalV);

    /// <summary>The same charger on these phases of its bus.</summary>
    public Charger WiredTo(Connection phases, Feeder feeder) => phases.IsLineToLine
        ? this with
        {
            NamedPhases = phases,
            Phases = 1,
            NominalV = Math.Round(1000 * new Footprint(phases, MayUseFewer: false).KwPerA(feeder.PhaseBuses[feeder.IndexOf(Bus)])),
        }
        : this with { NamedPhases = phases.NamesPhases ? phases : null, Phases = phases.PhaseCount };

    /// <summary>How much of a level's power a car with so many phases takes. A DC charger draws alike for every car.</summary>
    public double ShareOfPhases(int carPhases) => TakesAnyRate ? 1 : Math.Min(carPhases, Phases) / (double)Phases;

    /// <summary>The grid's phases that a car with so many loads here.</summary>
    public Connection Loaded(int carPhases) => ShareOfPhases(carPhases) == 1 ? Wiring
        : Connection.On([.. Enumerable.Range(0, carPhases).Select(terminal => Wiring[terminal])]);

    /// <summary>The currents on its L1, L2 and L3 of a car that draws a level on the first so many of them.</summary>
    public double[] TerminalAmps(double levelKw, int loadedPhases) =>
        [.. Enumerable.Range(0, 3).Select(terminal => terminal < loadedPhases ? ToAmps(levelKw) : 0)];

    /// <summary>The most whole amps that stay within a power.</summary>
    public int ToWholeAmps(double kw) => (int)Math.Floor(ToAmps(kw) + RoundingA);

    /// <summary>The highest limit within a power that it can follow: whole watts, or else 0 or whole amps from the minimum.</summary>
    public double LevelWithin(double kw)
    {
        kw = Math.Clamp(kw, 0, MaxKw);
        if (TakesAnyRate)
        {
            return Math.Floor(kw * 1000 + RoundingA) / 1000;
        }

        int amps = ToWholeAmps(kw);
        return amps >= MinA ? ToKw(amps) : 0;
    }

    /// <exception cref="InvalidInputException">The id is unusable, or a number is out of range.</exception>
    public void Check()
    {
        if (string.IsNullOrWhiteSpace(Id) || Id.Length > LongestId)
        {
            throw new InvalidInputException($"A charger needs an id of 1 to {LongestId} characters.");
        }

        Require.Between(Connectors, 1, MostConnectors, $"The number of connectors of charger {Id}");
        Require.Between(Phases, 1, 3, $"The number of phases of charger {Id}");
        Require.Positive(MaxA, $"The maximum current of charger {Id}");
        Require.Positive(NominalV, $"The nominal voltage of charger {Id}");
        Require.Between(MinA, 0, Math.Floor(MaxA), $"The minimum current of charger {Id}");
        Require.Between(StartA, 0, MaxA, $"The start current of charger {Id}");
        Require.NonNegative(Weight, $"The weight of charger {Id}");
        if (!TakesAnyRate && StartA > 0 && (StartA < MinA || !double.IsInteger(StartA)))
        {
            throw new InvalidInputException(
                Invariant($"The start current of charger {Id} must be 0, or whole amps from its minimum of {MinA} A, but is {StartA}."));
        }
    }
}
