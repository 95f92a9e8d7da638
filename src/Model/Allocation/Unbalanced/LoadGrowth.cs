using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// How much more current than in each corner a subtree's base load can draw, when every load is at its own lowest voltage. A line's own
/// voltage does not tell this, since cars beyond the line move the voltages out there by more. It goes up the tree on the probes,
/// as power at nominal voltage.
/// </summary>
internal sealed class LoadGrowth(PhaseSite site)
{
    private Vector512<double>[] _vaByProbe = [];

    /// <summary>The numbers that it takes in a reply, which has room for every channel.</summary>
    public static int Length(int width) => CornerPhasor.Corners * width;

    /// <summary>Adds this bus's loads to its children's, and those to the parent's.</summary>
    public void Ascend(WorstCase worst, Span<double> children, Span<double> parent)
    {
        Span<Vector512<double>> own = MemoryMarshal.Cast<double, Vector512<double>>(children)[..site.Setup.Probes];
        foreach (ref readonly PhaseLoad load in site.Setup.Grid.Loads.AsSpan())
        {
            if (load.PowerVa.Real > 0 && load.Response is null or { ActiveExponent: < 1 })
            {
                double va = load.PowerVa.Magnitude;
                if (load.To != PhaseLoad.Neutral)
                {
                    va /= (site.Setup.Grid.Nominal[load.From] - site.Setup.Grid.Nominal[load.To]).Magnitude / site.Setup.Grid.NominalV;
                    Add(site.ProbeOf(load.To), va, worst, own);
                }

                Add(site.ProbeOf(load.From), va, worst, own);
            }
        }

        Array.Resize(ref _vaByProbe, own.Length);
        own.CopyTo(_vaByProbe);
        Span<Vector512<double>> sums = MemoryMarshal.Cast<double, Vector512<double>>(parent);
        for (int probe = 0; probe < own.Length && !sums.IsEmpty; probe++)
        {
            sums[site.Setup.Channels[probe].Upstream] += site.Setup.Channels[probe].Scale * own[probe];
        }
    }

    /// <summary>The growth on one conductor, in each corner. A probe's weights are also the currents that a load on it draws.</summary>
    public Vector512<double> Amps(int phase)
    {
        Vector512<double> amps = default;
        for (int probe = 0; probe < _vaByProbe.Length; probe++)
        {
            amps += site.Setup.Channels[probe].Vector[phase].Magnitude * _vaByProbe[probe];
        }

        return amps;
    }

    private static void Add(int probe, double va, WorstCase worst, Span<Vector512<double>> own) =>
        own[probe] += Vector512.Create(va / worst.LowestPu(probe)) - Vector512.Create(va) / worst.CornersPu(probe);
}
