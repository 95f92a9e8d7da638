using System.Text;
using EvAgents.Model;

namespace EvAgents.Scenarios.Tests;

internal static class Damage
{
    /// <summary>Makes seeded slips in a good file. The reader must read each result or refuse it, and must be seen to do both.</summary>
    public static void IsSurvived(string text, string letters, int count, Func<string, object> read)
    {
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < count; trial++)
        {
            var damaged = new StringBuilder(text);
            for (int slip = random.Next(3); slip >= 0; slip--)
            {
                int at = random.Next(damaged.Length - 3);
                damaged.Remove(at, random.Next(3)).Insert(at, letters[random.Next(letters.Length)].ToString(), random.Next(2));
            }

            Exception? error = Record.Exception(() => read(damaged.ToString()));
            Assert.True(error is null or InvalidInputException, $"{error}\n{damaged}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, count - 1);
    }
}
