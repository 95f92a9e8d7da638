using EvAgents.Scenarios.Feeders.OpenDss.Elements;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Script;

/// <summary>What <c>Set</c> and <c>Solve</c> say about a circuit.</summary>
internal sealed class Options(Circuit circuit)
{
    // In OpenDSS's order, which decides what an abbreviation stands for. Those about markers on plots are known by their names.
    private static readonly string[] Known = (
        "hour sec year frequency stepsize mode random number time editor tolerance maxiterations h loadmodel loadmult normvminpu " +
        "normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw genpf capkvar addtype allowduplicates zonelock ueweight " +
        "lossweight ueregs lossregs voltagebases algorithm trapezoidal autobuslist controlmode tracecontrol genmult defaultdaily " +
        "defaultyearly allocationfactors cktmodel pricesignal pricecurve terminal basefrequency harmonics maxcontroliter bus datapath " +
        "keeplist reduceoption demandinterval %normal diverbose casename nodewidth log recorder overloadreport voltexceptionreport " +
        "cfactors showexport numallociterations defaultbasefrequency daisysize loadshapeclass earthmodel querylog neglectloady " +
        "registryupdate sampleenergymeters miniterations dssvisualizationtool opendssviewer keepload zmag seasonrating seasonsignal " +
        "eventlogdefault longlinecorrection showreports cpu parallel concatenatereports allowforms allowprogressbar").Split(' ');

    /// <summary>The base frequency that outlasts a <c>Clear</c>.</summary>
    public double DefaultHz { get; set; } = 60;

    /// <summary>The frequency at which elements defined from now on are given, and at which the circuit is solved.</summary>
    public double BaseHz { get; set; } = 60;

    public double LoadFactor { get; private set; } = 1;

    public double GenerationFactor { get; private set; } = 1;

    public double[] VoltageBasesKv { get; private set; } = [];

    public bool ControlsAct { get; private set; } = true;

    public bool IsSnapshot { get; private set; } = true;

    public bool AllowsDuplicates { get; private set; }

    public void Set(Argument option)
    {
        string name = option.Name.Length > 0 && Argument.Find(option.Name, Known) is >= 0 and int index ? Known[index] : "";
        switch (name)
        {
            case "defaultbasefrequency": DefaultHz = BaseHz = option.Positive(); break;
            case "basefrequency": BaseHz = option.Positive(); break;
            case "loadmult": LoadFactor = option.Number(); break;
            case "genmult": GenerationFactor = option.Number(); break;
            case "voltagebases": VoltageBasesKv = [.. option.Items().Select(kv => kv.NonNegative()).Where(kv => kv > 0)]; break;
            case "controlmode": ControlsAct = option.Word()[0] != 'o'; break;
            case "allowduplicates": AllowsDuplicates = option.YesOrNo(); break;
            case "datapath": circuit.Files.Folder = circuit.Files.Find(option.Text(), Directory.Exists) ?? circuit.Files.Folder; break;
            case "mode":
                IsSnapshot = option.Word()[0] == 's';
                if (!IsSnapshot)
                {
                    circuit.Warn(option.Place, $"The mode {Names.Quote(option.Text())} is not run. The base load is that of a snapshot.");
                }

                break;
            case "allocationfactors" or "cfactors":
                foreach (Element load in circuit.OfKind("load"))
                {
                    ((Consumer)load).SetFactor(option.Named(name[..^1]));
                }

                break;
            case "frequency" when option.Number() != BaseHz:
                throw option.Error("A frequency other than the base frequency is not modelled. Use 'Set DefaultBaseFrequency' at the top.");
            case "year" when option.Number() > 1:
            case "loadmodel" when option.Word()[0] != 'p':
            case "cktmodel" when option.Word()[0] == 'p':
            case "longlinecorrection" or "seasonrating" when option.YesOrNo():
            case "" when !option.Name.Contains("mark", StringComparison.OrdinalIgnoreCase):
                throw option.Error($"The option {Names.Quote($"{option.Name}={option.Text()}".TrimStart('='))} is not modelled.");
        }
    }
}
