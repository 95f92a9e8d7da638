namespace EvAgents.Benchmarks;

/// <summary>A measurement that prints its figures beside their targets. Those listed in Program.cs can be run by name.</summary>
internal interface IBenchmark
{
    string Name { get; }

    Task RunAsync(TextWriter output);
}
