using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A load shape. A snapshot does not follow it, but one in actual kW sets its loads to its peak.</summary>
internal sealed class LoadShape : Element
{
    private static readonly string[] All = (
        "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval minterval pbase qbase " +
        "pmult pqcsvfile memorymapping interpolation like").Split(' ');

    private Argument? _values;
    private Argument? _unread;
    private string _folder = "";
    private int _points = int.MaxValue;

    public bool IsActual { get; private set; }

    protected override string[] Properties => All;

    public double PeakKw()
    {
        Argument values = _unread is not null ? throw Error($"'{_unread.Name}' is not modelled in a shape in actual kW.")
            : _values ?? throw Error("it has no values.");
        List<Argument> words = values.Name == "csvfile" ? [values.Named("file")] : Statement.Parse(values.Text(), values.Place);
        if (words is [var file] && file.Name.Equals("file", StringComparison.OrdinalIgnoreCase))
        {
            (string folder, Circuit.Files.Folder) = (Circuit.Files.Folder, _folder);
            string path = Circuit.Files.Existing(file);
            Circuit.Files.Folder = folder;
            words = [.. Circuit.Files.Statements(path, file.Place).Select(row => row is [var only] ? only : row[0].Named("columns"))];
        }

        return words.Take(_points).Select(word => word.Name.Length == 0
            ? word.Named(values.Name).Number()
            : throw Error("of shapes in actual kW, only a list or a file of one column is read.")).DefaultIfEmpty().MaxBy(Math.Abs);
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "useactual": IsActual = value.YesOrNo(); break;
            case "npts": _points = value.Integer(); break;
            case "mult" or "pmult" or "csvfile": (_values, _folder) = (value, Circuit.Files.Folder); break;
            case "sngfile" or "dblfile" or "action" or "qmult" or "pmax" or "qmax" or "pqcsvfile": _unread = value; break;
        }
    }
}
