using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Transient;

/// <summary>A demand as finitely many visits with their probabilities, for the sums of F15.</summary>
internal abstract class VisitGrid
{
    private protected VisitGrid((double Value, double Probability)[] energies, (double Value, double Probability)[] stays)
    {
        EnergiesKwh = [.. energies.Select(node => node.Value)];
        EnergyShares = [.. energies.Select(node => node.Probability)];
        StaysHours = [.. stays.Select(node => node.Value)];
        StayShares = [.. stays.Select(node => node.Probability)];
        double below = 0;
        MedianKwh = energies.First(node => (below += node.Probability) >= 0.5).Value;
    }

    /// <summary>The energies, in rising order.</summary>
    public double[] EnergiesKwh { get; }

    public double[] EnergyShares { get; }

    /// <summary>The parking times, in rising order; none for EVs that stay until charged.</summary>
    public double[] StaysHours { get; }

    public double[] StayShares { get; }

    public double MedianKwh { get; }

    /// <summary>A grid whose sums err by less than the tolerance. That error falls with the square of the spacing.</summary>
    public static VisitGrid Of(EvType type, double tolerance)
    {
        double spacing = 3 * Math.Sqrt(tolerance);
        return type.Demand switch
        {
            IndependentDemand independent => new IndependentGrid(independent, spacing),
            DesiredPowerDemand tied => PairedGrid.Of(type.Name, tied, spacing),
            _ => PairedGrid.Of(type.Name, (ObservedDemand)type.Demand),
        };
    }

    /// <summary>E[min(x(B), y(D))] for rising functions x and y, given at <see cref="EnergiesKwh"/> and <see cref="StaysHours"/>.</summary>
    public abstract double MeanOfLesser(ReadOnlySpan<double> byEnergy, ReadOnlySpan<double> byStay);

    /// <summary>P(B &gt; kwh, D &gt; hours), from the demand itself: a sum over the grid would fall in visible steps.</summary>
    public abstract double Surviving(double kwh, double hours);

    public static double Mean(ReadOnlySpan<double> values, ReadOnlySpan<double> shares)
    {
        double mean = 0;
        for (int k = 0; k < values.Length; k++)
        {
            mean += shares[k] * values[k];
        }

        return mean;
    }
}

/// <summary>Every energy with every parking time.</summary>
internal sealed class IndependentGrid(IndependentDemand demand, double spacing)
    : VisitGrid(demand.EnergyKwh.Nodes(spacing), demand.ParkingHours?.Nodes(2 * spacing) ?? [])
{
    // ∫ P(x > n)·P(y > n) dn, by merging the two sorted lists.
    public override double MeanOfLesser(ReadOnlySpan<double> byEnergy, ReadOnlySpan<double> byStay)
    {
        if (byStay.IsEmpty)
        {
            return Mean(byEnergy, EnergyShares);
        }

        double mean = 0;
        double energiesLeft = 1;
        double staysLeft = 1;
        for (int energy = 0, stay = 0; energy < byEnergy.Length && stay < byStay.Length;)
        {
            if (byEnergy[energy] <= byStay[stay])
            {
                mean += byEnergy[energy] * EnergyShares[energy] * staysLeft;
                energiesLeft -= EnergyShares[energy++];
            }
            else
            {
                mean += byStay[stay] * StayShares[stay] * energiesLeft;
                staysLeft -= StayShares[stay++];
            }
        }

        return Math.Max(0, mean);
    }

    public override double Surviving(double kwh, double hours) =>
        demand.EnergyKwh.Survival(kwh) * (demand.ParkingHours?.Survival(hours) ?? 1);
}
