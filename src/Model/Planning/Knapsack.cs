namespace EvAgents.Model.Planning;

/// <summary>The 0-1 knapsack problem with real values and costs, by the dominance lists of Nemhauser and Ullmann.</summary>
internal static class Knapsack
{
    // The lists stay short unless values are all but proportional to costs, when they can double with each item.
    private const int MostPackings = 5_000_000;
    private const double Rounding = 1e-12;

    /// <summary>The cheapest of the most valuable sets of items that fit; null if the problem is too hard to finish.</summary>
    public static bool[]? Choose(double[] values, double[] costs, double capacity)
    {
        List<Packing> front = [new Packing(0, 0, Item: -1, Rest: null)];
        int packings = 0;
        for (int item = 0; item < values.Length; item++)
        {
            front = Extend(front, item, values[item], costs[item], capacity * (1 + Rounding));
            if ((packings += front.Count) > MostPackings)
            {
                return null;
            }
        }

        var chosen = new bool[values.Length];
        for (Packing packing = front[^1]; packing.Rest is not null; packing = packing.Rest)
        {
            chosen[packing.Item] = true;
        }

        return chosen;
    }

    // Merges the packings with and without the item by rising cost, and keeps those that are worth more than every cheaper one.
    private static List<Packing> Extend(List<Packing> front, int item, double value, double cost, double capacity)
    {
        List<Packing> next = [];
        int fitting = front.FindLastIndex(packing => packing.Cost + cost <= capacity) + 1;
        for (int without = 0, with = 0; without < front.Count || with < fitting;)
        {
            bool adds = with < fitting && (without == front.Count || front[with].Cost + cost < front[without].Cost);
            Packing rest = adds ? front[with++] : front[without++];
            if (next.Count == 0 || rest.Value + (adds ? value : 0) > next[^1].Value * (1 + Rounding))
            {
                next.Add(adds ? new Packing(rest.Value + value, rest.Cost + cost, item, rest) : rest);
            }
        }

        return next;
    }

    private sealed record Packing(double Value, double Cost, int Item, Packing? Rest);
}
