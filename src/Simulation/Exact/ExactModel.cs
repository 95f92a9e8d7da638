using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Simulation.Exact;

/// <summary>The steady state without the fluid approximation, for the cases in which it can be computed.</summary>
public static class ExactModel
{
    /// <summary>Uses the product form where it applies, and otherwise the Markov chain.</summary>
    /// <exception cref="InvalidInputException">Neither applies, or the chain is too large. The message gives the reasons.</exception>
    public static ExactSteadyState Solve(ChargingNetwork network, Traffic traffic, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        if (traffic.VariesByHour)
        {
            throw new InvalidInputException("There is no exact steady state under a daily profile. Remove the profiles, or simulate.");
        }

        if (!traffic.Arrivals.Any(stream => stream.PerHour > 0))
        {
            throw new InvalidInputException("There is no exact steady state to find, because no EV arrives.");
        }

        foreach (Arrivals stream in traffic.Arrivals)
        {
            network.Locate(new Vehicle(stream.Type.Name, stream.Bus, stream.Type.MaxKw));
        }

        var productForm = new ProductForm(network, traffic.Arrivals);
        if (productForm.WhyNot is null)
        {
            return productForm.Solve();
        }

        return MarkovChain.WhyNot(network, traffic.Arrivals) is { } reason
            ? throw new InvalidInputException(
                $"There is no exact result for this case. The Markov chain {reason}. The product form {productForm.WhyNot}. " +
                "Use the fluid prediction, or simulate.")
            : new MarkovChain(network, traffic.Arrivals).Solve(cancellation);
    }
}
