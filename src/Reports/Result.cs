using EvAgents.Reports.Charts;

namespace EvAgents.Reports;

/// <summary>What a command found, to be shown as text, JSON, CSV or a report. All text is plain: each form escapes it.</summary>
internal sealed record Result(string Title)
{
    /// <summary>What the answer rests on.</summary>
    public IReadOnlyList<Fact> Inputs { get; init; } = [];

    /// <summary>The first is the main one, which <c>--csv</c> prints.</summary>
    public IReadOnlyList<Table> Tables { get; init; } = [];

    /// <summary>The few headline figures.</summary>
    public IReadOnlyList<Fact> Findings { get; init; } = [];

    /// <summary>Drawn only for a report.</summary>
    public IReadOnlyList<Chart> Charts { get; init; } = [];

    /// <summary>Sentences for standard error, the report and the JSON key <c>warnings</c>.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The answer in a sentence or two.</summary>
    public required string Conclusion { get; init; }

    /// <summary>
    /// An object, usually anonymous, for <c>--json</c>. Property names become snake_case, dictionary keys stay as they are,
    /// enums are spelt as in scenarios, and numbers that are not finite become null.
    /// </summary>
    public required object Json { get; init; }

    /// <summary>Why the answer falls short, as when a solve did not converge. It is still shown, but the exit code is 1.</summary>
    public string? Failure { get; init; }
}

/// <summary>A labelled value, with its unit in the text.</summary>
internal sealed record Fact(string Label, string Value);
