using System.IO.Compression;
using System.Xml;
using DocumentFormat.OpenXml.Packaging;

namespace EvAgents.Scenarios.Input.Workbooks;

/// <summary>Refuses a workbook that would exhaust the library, before the library reads it.</summary>
internal static class WorkbookLimits
{
    private const int MostElementsAtOnce = 1_000_000;

    // The library reads no more of a part than the archive declares.
    public static void CheckArchive(string path, Stream bytes)
    {
        using var archive = new ZipArchive(bytes, ZipArchiveMode.Read, leaveOpen: true);
        if (!archive.Entries.Any(entry => entry.Name.StartsWith("workbook", StringComparison.OrdinalIgnoreCase)
            && entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase)))
        {
            throw new Place(path).Error("This is an archive, or a workbook of another kind such as .ods. Unpack it, or save it as .xlsx.");
        }

        if (Math.Max(bytes.Length, archive.Entries.Sum(entry => (double)entry.Length)) > InputLimits.WorkbookBytes)
        {
            throw new Place(path).Error(
                $"Unpacked, the workbook is larger than {InputLimits.WorkbookBytes / InputLimits.Megabyte} MB, the limit. Save it as CSV.");
        }
    }

    /// <summary>The library loads an element whole and by recursion, so a deep one would overflow the stack.</summary>
    /// <param name="path">The workbook.</param>
    /// <param name="part">One of its XML files, if it has it.</param>
    /// <param name="loadedDepth">How deep the elements lie that are loaded one at a time: 0 for the whole part.</param>
    public static void CheckPart(string path, OpenXmlPart? part, int loadedDepth)
    {
        if (part is null)
        {
            return;
        }

        using Stream bytes = part.GetStream(FileMode.Open, FileAccess.Read);
        using var xml = XmlReader.Create(bytes);
        for (int elements = 0; xml.Read();)
        {
            elements = xml.Depth <= loadedDepth ? 0 : elements + (xml.NodeType == XmlNodeType.Element ? 1 : 0);
            if (xml.Depth > InputLimits.Nesting || elements > MostElementsAtOnce)
            {
                throw new Place(path).Error(
                    $"The workbook's XML has more than {InputLimits.Nesting} levels, or a million elements in one row or list, the limit.");
            }
        }
    }
}
