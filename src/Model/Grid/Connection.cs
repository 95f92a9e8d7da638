using System.Diagnostics.CodeAnalysis;

namespace EvAgents.Model.Grid;

/// <summary>A phase conductor. OpenDSS numbers them 1, 2 and 3.</summary>
public enum Phase
{
    /// <summary>The first phase.</summary>
    L1,

    /// <summary>The second phase, or the other leg of a centre-tapped service.</summary>
    L2,

    /// <summary>The third phase.</summary>
    L3,
}

/// <summary>
/// How a load or a car is connected: <c>L2</c>, <c>L2L3L1</c> (the grid's phases at its terminals, in order), <c>L1-L2</c> (line to line),
/// <c>1</c> (one phase, not known which) or <c>3</c> (every phase that its bus has). The default value is <c>3</c>.
/// </summary>
public readonly record struct Connection
{
    internal const string Forms = "L1, L2 or L3, several of them in order as L2L3L1, line to line as L1-L2, or the number 1 or 3";

    private const byte LineToLineBit = 0x40;
    private const byte UnknownPhaseCode = 0x80;

    /// <summary>Restores a connection from its <see cref="Code"/>.</summary>
    internal Connection(byte code) => Code = code;

    /// <summary>Equal shares on every phase that the bus has.</summary>
    public static Connection AllPhases => default;

    /// <summary>One phase, not known which.</summary>
    public static Connection UnknownPhase => new(UnknownPhaseCode);

    /// <summary>Whether the current flows between two phases, and not through the neutral.</summary>
    public bool IsLineToLine => (Code & LineToLineBit) != 0;

    /// <summary>The number of phase terminals: 2 for line to line.</summary>
    public int PhaseCount => Code == 0 ? 3 : Code == UnknownPhaseCode ? 1 : (Code & 0x30) != 0 ? 3 : (Code & 0x0C) != 0 ? 2 : 1;

    /// <summary>Two bits for each terminal, holding its phase from 1 to 3, and the flags above.</summary>
    internal byte Code { get; }

    /// <summary>Whether it names its phases, which <c>1</c> and <c>3</c> do not.</summary>
    internal bool NamesPhases => (Code & 3) != 0;

    /// <summary>A bit for each phase that it may load, L1's the lowest.</summary>
    internal int Conductors => NamesPhases ? ((1 << (Code & 3)) | (1 << (Code >> 2 & 3)) | (1 << (Code >> 4 & 3))) >> 1 : 7;

    /// <summary>The grid's phase at a terminal, counted from 0. Without named phases, the first terminal is on L1.</summary>
    public Phase this[int terminal] => (Phase)(NamesPhases ? (Code >> (2 * terminal) & 3) - 1 : terminal);

    /// <summary>From each of one to three different phases to the neutral.</summary>
    public static Connection On(params ReadOnlySpan<Phase> phases) =>
        Encode(phases) ?? throw new ArgumentException("Give one to three different phases.", nameof(phases));

    /// <summary>Between two different phases.</summary>
    public static Connection Between(Phase first, Phase second) => new((byte)(On(first, second).Code | LineToLineBit));

    /// <summary>Reads any of the forms above, in either letter case.</summary>
    /// <exception cref="InvalidInputException">The text is none of them.</exception>
    public static Connection Parse(string text) =>
        TryParse(text, out Connection connection) ? connection : throw new InvalidInputException($"Phases are {Forms}, not '{text}'.");

    /// <summary>Reads any of the forms above, and says whether the text was one.</summary>
    public static bool TryParse([NotNullWhen(true)] string? text, out Connection connection)
    {
        string compact = string.Concat((text ?? "").Where(letter => !char.IsWhiteSpace(letter))).ToUpperInvariant();
        Connection? parsed = compact switch
        {
            "1" => UnknownPhase,
            "3" => AllPhases,
            ['L', char a] => Encode([Of(a)]),
            ['L', char a, 'L', char b] => Encode([Of(a), Of(b)]),
            ['L', char a, 'L', char b, 'L', char c] => Encode([Of(a), Of(b), Of(c)]),
            ['L', char a, '-' or '–', 'L', char b] when Encode([Of(a), Of(b)]) is not null => Between(Of(a), Of(b)),
            _ => null,
        };
        connection = parsed.GetValueOrDefault();
        return parsed is not null;

        static Phase Of(char digit) => (Phase)(digit - '1');
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public override string ToString()
    {
        Connection self = this;
        return !NamesPhases ? (Code == 0 ? "3" : "1")
            : string.Join(IsLineToLine ? "-" : "", Enumerable.Range(0, PhaseCount).Select(terminal => self[terminal]));
    }

    private static Connection? Encode(ReadOnlySpan<Phase> phases)
    {
        int code = 0;
        int seen = 0;
        for (int terminal = 0; terminal < phases.Length; terminal++)
        {
            int phase = (int)phases[terminal];
            if (phase is < 0 or > 2 || (seen >> phase & 1) != 0)
            {
                return null;
            }

            seen |= 1 << phase;
            code |= (phase + 1) << (2 * terminal);
        }

        return code == 0 ? null : new Connection((byte)code);
    }
}
