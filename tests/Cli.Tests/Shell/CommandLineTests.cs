using System.CommandLine.Parsing;
using EvAgents.Cli.Shell;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Shell;

public sealed class CommandLineTests
{
    public static TheoryData<string> Commands =>
        [.. AllCommands.Define().Select(definition => $"{definition.Parent} {definition.Create().Name}".Trim())];

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task Help_ends_with_an_example_of_the_command(string command)
    {
        CommandRun run = (await CommandRun.RunAsync([.. command.Split(' '), "--help"])).Succeeded();

        Assert.Contains($"  evagents {command}", run.Output.Split("\nExample")[1], StringComparison.Ordinal);
    }

    [Fact]
    public void Every_command_that_is_written_is_listed()
    {
        IEnumerable<Type> written = typeof(AllCommands).Assembly.GetTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(ICommandDefinition)));

        Assert.Empty(written.Except(AllCommands.Define().Select(definition => definition.GetType())));
    }

    [Fact]
    public void Every_example_in_the_help_parses()
    {
        Assert.All(
            AllCommands.Define().SelectMany(definition => definition.Examples).NotEmpty(),
            example => Assert.Empty(CommandLine.Parse([.. CommandLineParser.SplitCommandLine(example).Skip(1)]).Errors));
    }

    [Fact]
    public async Task Without_arguments_the_program_lists_its_commands() =>
        Assert.Contains("simulate", (await CommandRun.RunAsync()).Succeeded().Output, StringComparison.Ordinal);

    [Theory]
    [InlineData("simulat x.yaml", "'simulat'")]
    [InlineData("plan", "evagents plan --help")]
    [InlineData("predict", "evagents predict --help")]
    [InlineData("predict x.yaml --jsno", "'--jsno'")]
    [InlineData("predict x.yaml --method simplex", "one of newton, admm, dual")]
    [InlineData("predict x.yaml --power-flow dc", "one of ac, ac-zero-angle, distflow")]
    [InlineData("predict x.yaml --hours 0,5", "--hours must be a number above 0")]
    [InlineData("predict x.yaml --hours NaN", "--hours must be a number above 0")]
    [InlineData("predict x.yaml --hours -1", "--hours must be a number above 0")]
    [InlineData("predict x.yaml --hours", "--hours")]
    [InlineData("predict x.yaml --hours 1 --exact", "--exact")]
    [InlineData("predict x.yaml --json --csv", "cannot both go to standard output")]
    [InlineData("predict x.yaml --report x.yaml", "would overwrite x.yaml")]
    [InlineData("predict no-such-file.yaml --json", "no-such-file.yaml")]
    [InlineData("allocate x.yaml", "--vehicles")]
    [InlineData("allocate x.yaml --vehicles v.csv --csv ./v.csv", "would overwrite ./v.csv")]
    [InlineData("allocate x.yaml --vehicles v.csv --repeat 0", "--repeat must be a whole number from 1")]
    [InlineData("simulate x.yaml --runtime threads", "one of actors, direct")]
    public async Task A_mistaken_command_line_exits_with_2_and_says_why(string line, string message) =>
        (await CommandRun.RunAsync(line.Split(' '))).WasRefused(message);
}
