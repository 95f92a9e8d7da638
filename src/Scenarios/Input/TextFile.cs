using System.Text;
using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>
/// The one place where a user's bytes become text. UTF-8, UTF-16 and UTF-32 are told apart by their first bytes.
/// Bytes that are not UTF-8 are read as Windows-1252, with a warning, since a file does not say which code page it is in.
/// </summary>
internal sealed class TextFile : IDisposable
{
    private const int HeadBytes = 4096;

    private static readonly Encoding[] MarkedEncodings =
        [Encoding.UTF32, new UTF32Encoding(bigEndian: true, byteOrderMark: true), Encoding.Unicode, Encoding.BigEndianUnicode];

    private readonly Stream _bytes;
    private readonly Encoding _encoding;

    /// <summary>Takes over a stream from <see cref="UserFile"/>.</summary>
    public TextFile(string path, Stream bytes, ICollection<string> warnings)
    {
        Path = path;
        _bytes = bytes;
        Span<byte> head = stackalloc byte[HeadBytes];
        head = head[..bytes.ReadAtLeast(head, HeadBytes, throwOnEndOfStream: false)];
        _encoding = WideEncodingOf(head) ?? Utf8OrLegacy(head, warnings);
    }

    public string Path { get; }

    /// <exception cref="InvalidInputException">The file is missing, unreadable, too large or not text.</exception>
    public static TextFile Open(string path, long mostBytes, ICollection<string> warnings) =>
        UserFile.Open(path, mostBytes, bytes => new TextFile(path, bytes, warnings));

    /// <summary>The whole text, with every kind of line end turned into a line feed.</summary>
    public static string ReadAll(string path, long mostBytes, ICollection<string> warnings)
    {
        using TextFile file = Open(path, mostBytes, warnings);
        using TextReader reader = file.Read();
        return reader.ReadToEnd().Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>Reads from the start again. A reader given out earlier must not be used afterwards.</summary>
    public TextReader Read()
    {
        _bytes.Position = 0;
        return new StreamReader(_bytes, _encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16, leaveOpen: true);
    }

    /// <summary>The text's first characters.</summary>
    public string Head(int length)
    {
        using TextReader reader = Read();
        var head = new char[length];
        return new string(head, 0, reader.ReadBlock(head));
    }

    public void Dispose() => _bytes.Dispose();

    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> head)
    {
        foreach (Encoding encoding in MarkedEncodings)
        {
            if (head.StartsWith(encoding.Preamble))
            {
                return encoding;
            }
        }

        // UTF-16 without a mark: every second byte of Latin text is zero.
        return head switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
    }

    private Encoding Utf8OrLegacy(ReadOnlySpan<byte> head, ICollection<string> warnings)
    {
        var place = new Place(Path);
        if (head is [(byte)'P', (byte)'K', 3, 4, ..])
        {
            throw place.Error("This is a workbook or an archive, not text.");
        }

        if (head is [0xD0, 0xCF, 0x11, 0xE0, ..])
        {
            throw place.Error("This is an old .xls workbook, or one with a password. Save it as .xlsx without a password, or as CSV.");
        }

        // Fixed-width exports pad with zeros, so those alone do not make a file binary.
        if (head is [0, ..] or [0x1F, 0x8B, ..] || head.ContainsAnyInRange((byte)1, (byte)8))
        {
            throw place.Error("This is a binary file, not text.");
        }

        string warning = place.Prefix("The file is not UTF-8, so it was read as Windows-1252. " +
            "No other code page can be read: if names look wrong, save it as UTF-8.");
        var encoding = (Encoding)Encoding.UTF8.Clone();
        encoding.DecoderFallback = new Windows1252Fallback(() =>
        {
            if (!warnings.Contains(warning))
            {
                warnings.Add(warning);
            }
        });
        return encoding;
    }
}
