using EvAgents.Benchmarks;

Dictionary<string, IBenchmark> benchmarks = typeof(IBenchmark).Assembly.GetTypes()
    .Where(type => type.IsClass && type.IsAssignableTo(typeof(IBenchmark)))
    .Select(type => (IBenchmark)Activator.CreateInstance(type)!)
    .ToDictionary(benchmark => benchmark.Name);

string[] names = args.Length > 0 ? args : ["solver"];
if (names.FirstOrDefault(name => !benchmarks.ContainsKey(name)) is { } unknown)
{
    await Console.Error.WriteLineAsync($"There is no benchmark '{unknown}'. Choose from: {string.Join(", ", benchmarks.Keys.Order())}.");
    return 2;
}

foreach (string name in names)
{
    await benchmarks[name].RunAsync(Console.Out);
}

return 0;
