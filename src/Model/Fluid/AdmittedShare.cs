using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid;

/// <summary>The share of arrivals that find a space (F7, F8).</summary>
internal static class AdmittedShare
{
    /// <summary>The share, and its derivative by the load.</summary>
    /// <param name="admission">The rule.</param>
    /// <param name="spaces">The station's spaces; null for any number.</param>
    /// <param name="load">The EVs that would be parked on average if none were turned away.</param>
    public static (double Share, double Slope) Of(Admission admission, int? spaces, double load) => spaces switch
    {
        null => (1, 0),
        _ when spaces == 0 || double.IsPositiveInfinity(load) => (0, 0),
        _ when load == 0 => (1, 0),
        int count when admission == Admission.Erlang => Erlang(count, load),
        int count => load <= count ? (1, 0) : (count / load, -count / (load * load)),
    };

    // 1/B = 1 + K/a + K(K−1)/a² + …, which ends early either way: its terms fade, or the sum grows until B is nothing.
    private static (double Share, double Slope) Erlang(int spaces, double load)
    {
        double term = 1;
        double sum = 0;
        double sumByIndex = 0;
        for (int k = 0; k < spaces && term > 1e-17 * sum && sum < 1e20; k++)
        {
            term *= (spaces - k) / load;
            sum += term;
            sumByIndex += (k + 1.0) * term;
        }

        return (sum / (1 + sum), -sumByIndex / (load * (1 + sum) * (1 + sum)));
    }
}
