using System.Text.Json;
using EvAgents.Model.Allocation;
using EvAgents.Scenarios;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Ipopt;

namespace EvAgents.Cli.Tests.Validation;

/// <summary>Runs each folder of tests/ValidationCases through the program, with every method and runtime.</summary>
public sealed class ValidationTests
{
    private const string DefaultMethod = "newton";

    private static readonly string[] Methods = [.. Enum.GetNames<AllocationMethod>().Select(name => name.ToLowerInvariant())];
    private static readonly string[] Runtimes = ["direct", "actors"];

    public static MatrixTheoryData<string, string> CasesAndMethods => new(Names(), Methods);

    [Theory]
    [MemberData(nameof(CasesAndMethods))]
    public async Task The_program_gives_the_expected_result(string name, string method) =>
        AssertNone(await DifferencesAsync(Path.Combine(ValidationCase.Root, name), method));

    [Fact]
    public void The_rates_that_are_credited_to_Ipopt_are_those_that_it_finds()
    {
        Outside.Need(IpoptAllocation.IsInstalled, "the Ipopt library");
        string folder = Path.Combine(ValidationCase.Root, "branched-street");
        var validation = ValidationCase.Load(folder);
        ChargingNetwork network = ScenarioFile.Load(Path.Combine(folder, "scenario.yaml")).Network;
        IReadOnlyList<Vehicle> vehicles = VehiclesFile.Load(Path.Combine(folder, "vehicles.csv"), network).Vehicles;

        double[] ratesKw = IpoptAllocation.Solve(network, vehicles, tolerance: 1e-11).RatesKw;

        JsonElement found = JsonSerializer.SerializeToElement(new { vehicles = vehicles.Zip(ratesKw, (ev, kw) => new { id = ev.Id, kw }) });
        AssertNone([.. new Tolerance(Relative: 1e-7, Absolute: 0).Differences(Assert.Single(validation.Expected).Value, found)]);
    }

    [Theory]
    [InlineData("kw: 10}", "kw: 10.001}", "$.vehicles[single].kw is ")]
    [InlineData("kw: 10}", "kwh: 10}", "$.vehicles[single] has no kwh.")]
    [InlineData("id: single", "id: nobody", "$.vehicles[nobody] names 0 rows.")]
    [InlineData("binding: [station]", "binding: []", "$.buses[1].binding is ")]
    public async Task A_wrong_expectation_fails_in_each_runtime(string right, string wrong, string complaint)
    {
        using var copy = new ScratchFolder();
        foreach (string file in Directory.GetFiles(Path.Combine(ValidationCase.Root, "station-limit")))
        {
            copy.Write(Path.GetFileName(file), File.ReadAllText(file).Replace(right, wrong, StringComparison.Ordinal));
        }

        List<string> differences = await DifferencesAsync(copy.Path, DefaultMethod);

        Assert.Equal(Runtimes.Length, differences.Count);
        Assert.All(differences, difference => Assert.Contains(complaint, difference, StringComparison.Ordinal));
    }

    private static string[] Names() => [.. Directory.GetDirectories(ValidationCase.Root).Select(path => Path.GetFileName(path)).Order()];

    private static void AssertNone(List<string> differences) => Assert.True(differences.Count == 0, string.Join('\n', differences));

    private static async Task<List<string>> DifferencesAsync(string folder, string method)
    {
        var validation = ValidationCase.Load(folder);
        List<string> differences = [];
        foreach (string commandLine in validation.CommandLines)
        {
            // A command that takes no method has one result, which is held to the default method's tolerance.
            string[] options = OptionsOf(commandLine, method);
            Tolerance tolerance = validation.ToleranceOf(options is [""] ? DefaultMethod : method);
            foreach (string run in options.Select(each => commandLine + each))
            {
                JsonElement json = await CommandRun.JsonAsync(ValidationCase.Arguments(folder, run));
                differences.AddRange(tolerance.Differences(validation.Expected[commandLine], json).Select(text => $"{run}: {text}"));
            }
        }

        return differences;
    }

    private static string[] OptionsOf(string commandLine, string method) => commandLine.Split(' ') switch
    {
        ["allocate" or "simulate", ..] => [.. Runtimes.Select(runtime => $" --method {method} --runtime {runtime}")],
        ["predict", .. var rest] when !rest.Contains("--exact") && !rest.Contains("--hours") => [$" --method {method}"],
        _ => [""],
    };
}
