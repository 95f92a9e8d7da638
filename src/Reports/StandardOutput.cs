namespace EvAgents.Reports;

/// <summary>The process's own standard output, as opposed to a writer that stands in for it.</summary>
internal static class StandardOutput
{
    private const int WidthWhenPiped = 80;
    private const int LeastWidth = 40;
    private const int MostWidth = 120;

    private static readonly TextWriter Writer = Console.Out;

    public static int WidthOf(TextWriter output) => output == Writer && !Console.IsOutputRedirected && Console.WindowWidth > 0
        ? Math.Clamp(Console.WindowWidth, LeastWidth, MostWidth)
        : WidthWhenPiped;

    /// <summary>From now on sends whatever a library prints, as Akka may while it stops, to standard error.</summary>
    public static void Reserve(TextWriter output)
    {
        if (output == Writer)
        {
            Console.SetOut(Console.Error);
        }
    }
}
