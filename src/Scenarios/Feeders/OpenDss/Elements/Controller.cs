using System.Numerics;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>The voltage of a node in a solved circuit; 0 where there is no supply.</summary>
internal delegate Complex VoltageAt(Node node);

/// <summary>Something that moves a tap or a switch by what it measures.</summary>
internal abstract class Controller : Element
{
    /// <summary>What it would do at these voltages, and after how many seconds; null if it is content.</summary>
    public abstract (double DelaySeconds, Action Act)? Sample(VoltageAt volts);

    /// <summary>The current that flows into an element at a node.</summary>
    protected static Complex Current(Element element, Node node, VoltageAt volts)
    {
        List<Admittance> terms = [];
        element.AddAdmittances(terms, ideal: false);
        return terms.Where(term => term.At == node).Aggregate(Complex.Zero, (sum, term) => sum + (term.Siemens * volts(term.From)));
    }

    /// <summary>The phase, from 0, that a <c>ptphase</c> or <c>ctphase</c> picks: a number, "max" or "min".</summary>
    protected static int Pick(Argument? choice, int phases, Func<int, double> measured) => choice?.Word() switch
    {
        null => 0,
        ['m', 'a', ..] => Enumerable.Range(0, phases).MaxBy(measured),
        ['m', 'i', ..] => Enumerable.Range(0, phases).MinBy(measured),
        _ => choice.Integer(1) <= phases ? choice.Integer() - 1 : 0,
    };
}
