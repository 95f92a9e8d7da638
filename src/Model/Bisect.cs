namespace EvAgents.Model;

internal static class Bisect
{
    /// <summary>The largest number up to a bound that passes a test which 0 passes.</summary>
    public static double LargestPassing(double bound, Func<double, bool> passes, int steps = 60)
    {
        (double low, double high) = (0, bound);
        for (int step = 0; step < steps; step++)
        {
            double middle = (low + high) / 2;
            (low, high) = passes(middle) ? (middle, high) : (low, middle);
        }

        return low;
    }
}
