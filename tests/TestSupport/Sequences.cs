using Xunit;

namespace EvAgents.TestSupport;

/// <summary>Guards for checks of each item, which would pass unseen if the code under test gave no items or too few.</summary>
public static class Sequences
{
    /// <summary>The items, of which there must be at least one.</summary>
    public static T[] NotEmpty<T>(this IEnumerable<T> items)
    {
        T[] all = [.. items];
        Assert.NotEmpty(all);
        return all;
    }

    /// <summary>Like <c>Zip</c>, but both sequences must have the same length, and not be empty.</summary>
    public static (TFirst First, TSecond Second)[] PairedWith<TFirst, TSecond>(this IEnumerable<TFirst> first, IEnumerable<TSecond> second)
    {
        (TFirst[] firsts, TSecond[] seconds) = (first.NotEmpty(), second.NotEmpty());
        Assert.Equal(firsts.Length, seconds.Length);
        return [.. firsts.Zip(seconds)];
    }
}
