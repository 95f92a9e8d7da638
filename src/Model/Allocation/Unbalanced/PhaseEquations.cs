using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// The linear equations of an unbalanced bus, and their solution in terms of the parent's changes: what <see cref="BusEquations"/> is to
/// a balanced one. Each channel has a value that comes down (a probe's drop u, a pattern's price λ), and one that goes up
/// (the probe's price μ, the pattern's load x).
/// </summary>
/// <remarks>
/// A subtree answers a change w in what comes down with y + H·w, where H is symmetric. The EVs, each limit and the branch's effect on
/// each probe wrap that answer in turn, by an update of rank one or two. <see cref="Solve"/> unwraps them in the opposite order.
/// </remarks>
internal sealed class PhaseEquations(PhaseSite site)
{
    private Channel[] _channels = [];
    private SocketPart[] _parts = [];
    private int _conductors, _probes, _stride, _parentStride;

    // The branch's drop at each probe by each pattern's load, in rows as wide as the channels, and the probes for which any is not 0.
    private double[] _drops = [];
    private int[] _coupled = [];

    // For each wrapping, the rows that give its unknowns from w. Each ends in a constant.
    private double[] _rows = [];

    /// <summary>u and λ.</summary>
    public double[] Down { get; private set; } = [];

    /// <summary>μ and x.</summary>
    public double[] Up { get; private set; } = [];

    public double[] DownStep { get; private set; } = [];

    public double[] UpStep { get; private set; } = [];

    /// <summary>The limits that have a budget, the station's last.</summary>
    public PhaseLimit[] InForce { get; set; } = [];

    /// <summary>The length of a row of an answer, which is whole vectors.</summary>
    public static int Stride(int width) => (width + 3) & ~3;

    /// <summary>Takes up a new survey. Channels are only ever added at the end, so the last solution keeps its meaning.</summary>
    public void Configure()
    {
        PhaseSetup setup = site.Setup;
        (_channels, _parts, _conductors, _probes) = (setup.Channels, setup.Parts, site.Conductors, setup.Probes);
        (_stride, _parentStride) = (Stride(setup.Width), Stride(setup.ParentWidth));
        (Down, DownStep, UpStep) = (new double[_stride], new double[_stride], new double[_stride]);
        Up = [.. Up.Take(setup.Width), .. new double[_stride - Math.Min(Up.Length, setup.Width)]];
        _drops = new double[_probes * _stride];
        for (int entry = 0; entry < site.PathEffects.Length; entry++)
        {
            _drops[entry / site.Patterns * _stride + _probes + entry % site.Patterns] =
                site.PathEffects[entry].Cost(site.ExpectedStrayPu) - site.UpstreamEffects[entry].Cost(site.ExpectedStrayPu);
        }

        _coupled = [.. Enumerable.Range(0, _probes).Where(probe => Drops(probe).ContainsAnyExcept(0))];
        _rows = new double[(2 * _coupled.Length + site.Limits.Length) * (_stride + 2)];
    }

    /// <summary>(U4) The drops and prices that follow from the parent's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FollowParent(ReadOnlySpan<double> parent)
    {
        Span<double> down = Down;
        Inherit(parent, down);
        foreach (int probe in _coupled)
        {
            AddTo(down, Up[probe], Drops(probe));
            down[probe] += Dot(Drops(probe), Up);
        }

        foreach (PhaseLimit limit in InForce)
        {
            for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
            {
                down[_probes + pattern] += limit.Multiplier * limit.ByLoad[pattern];
            }
        }
    }

    /// <summary>(U3) A limit's usage at these drops and loads. The station's is its EVs' load, which is not among them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Usage(PhaseLimit limit) => limit.DropUsage(Down.AsSpan(0, _conductors)) + LoadUsage(limit, Up);

    /// <summary>Adds the EVs' loads to the children's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddLoads(ReadOnlySpan<Bid> bids, Span<double> up)
    {
        foreach (ref readonly SocketPart part in _parts.AsSpan())
        {
            up[part.Pattern] += part.Share * (bids[part.Socket].Load + bids[part.Socket].Drift);
        }
    }

    /// <summary>Adds a value for each channel to the parent's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PassUp(ReadOnlySpan<double> own, Span<double> parent, double factor = 1)
    {
        Channel[] channels = _channels;
        for (int channel = 0; channel < channels.Length && !parent.IsEmpty; channel++)
        {
            parent[channels[channel].Upstream] += factor * channels[channel].Scale * own[channel];
        }
    }

    /// <summary>(U5) Turns the children's answer, y and then the rows of H, into the subtree's, and adds that to the parent's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Linearize(ReadOnlySpan<Bid> bids, Span<double> answer, Span<double> parent)
    {
        AddLoads(bids, answer);
        foreach (ref readonly SocketPart part in _parts.AsSpan())
        {
            foreach (ref readonly SocketPart other in _parts.AsSpan())
            {
                RowOf(answer, part.Pattern)[other.Pattern] -=
                    part.Socket == other.Socket ? part.Share * other.Share * bids[part.Socket].Slope : 0;
            }
        }

        for (int index = InForce.Length - 1; index >= 0; index--)
        {
            WrapInLimit(InForce[index], bids, answer, Row(2 * _coupled.Length + index));
        }

        for (int index = 0; index < _coupled.Length; index++)
        {
            WrapInBranch(_coupled[index], answer, Row(2 * index), Row(2 * index + 1));
        }

        PassUp(answer, parent);
        for (int channel = 0; channel < _channels.Length && !parent.IsEmpty; channel++)
        {
            ref readonly Channel own = ref _channels[channel];
            PassUp(RowOf(answer, channel), parent[((own.Upstream + 1) * _parentStride)..], own.Scale);
        }
    }

    /// <summary>Turns the parent's changes into this bus's own, and into those of each limit's usage and multiplier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(ReadOnlySpan<double> parentStep, Span<double> answer)
    {
        Span<double> step = DownStep;
        Inherit(parentStep, step);
        for (int channel = 0; channel < _channels.Length; channel++)
        {
            UpStep[channel] = answer[channel] - Up[channel] + Dot(RowOf(answer, channel), step);
        }

        for (int index = _coupled.Length - 1; index >= 0; index--)
        {
            int probe = _coupled[index];
            double drop = Evaluate(Row(2 * index), step);
            UpStep[probe] = Evaluate(Row(2 * index + 1), step);
            AddTo(step, UpStep[probe], Drops(probe));
            step[probe] += drop;
        }

        for (int index = 0; index < InForce.Length; index++)
        {
            PhaseLimit limit = InForce[index];
            Span<double> row = Row(2 * _coupled.Length + index);
            limit.UsageStep = row[_stride + 1] * Evaluate(row, step);
            limit.MultiplierStep = limit.Spring.Shift + limit.Spring.Stiffness * limit.UsageStep;
            for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
            {
                step[_probes + pattern] += limit.MultiplierStep * limit.ByLoad[pattern];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Advance(double primalShare, double dualShare)
    {
        for (int channel = 0; channel < _channels.Length; channel++)
        {
            Up[channel] += (channel < _probes ? dualShare : primalShare) * UpStep[channel];
        }

        foreach (PhaseLimit limit in InForce)
        {
            limit.Multiplier += dualShare * limit.MultiplierStep;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> row, ReadOnlySpan<double> other)
    {
        ReadOnlySpan<Vector256<double>> a = MemoryMarshal.Cast<double, Vector256<double>>(row);
        ReadOnlySpan<Vector256<double>> b = MemoryMarshal.Cast<double, Vector256<double>>(other);
        Vector256<double> sum = default;
        for (int block = 0; block < a.Length; block++)
        {
            sum += a[block] * b[block];
        }

        return Vector256.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTo(Span<double> target, double factor, ReadOnlySpan<double> row)
    {
        Span<Vector256<double>> sums = MemoryMarshal.Cast<double, Vector256<double>>(target);
        ReadOnlySpan<Vector256<double>> terms = MemoryMarshal.Cast<double, Vector256<double>>(row);
        for (int block = 0; block < terms.Length; block++)
        {
            sums[block] += factor * terms[block];
        }
    }

    // With h the usage's answer to w, and n its answer to the limit's own multiplier, the spring gives
    // Δusage = (free − n·shift + h·w)/(1 + n·stiffness).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WrapInLimit(PhaseLimit limit, ReadOnlySpan<Bid> bids, Span<double> answer, Span<double> row)
    {
        Span<double> h = row[.._stride];
        h.Clear();
        (double free, double n) = (0, 0);
        if (limit.Kind == PhaseLimitKind.Station)
        {
            foreach (ref readonly SocketPart part in _parts.AsSpan())
            {
                h[part.Pattern] -= part.Share * bids[part.Socket].Slope;
            }

            foreach (ref readonly Bid bid in bids)
            {
                (free, n) = (free + bid.Drift, n + bid.Slope);
            }
        }
        else
        {
            for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
            {
                AddTo(h, limit.ByLoad[pattern], RowOf(answer, _probes + pattern));
            }

            (free, n) = (LoadUsage(limit, answer) - LoadUsage(limit, Up), Fast.Max(0, -LoadUsage(limit, h)));
            limit.AddByDrop(1, h[.._conductors]);
            limit.AddByDrop(limit.Multiplier, answer[.._conductors]);
        }

        (double shift, double stiffness) = limit.Spring;
        double perSeries = 1 / (1 + n * stiffness);
        (row[_stride], row[_stride + 1]) = (free - n * shift, perSeries);
        AddTo(answer, (shift + stiffness * free) * perSeries, h);
        for (int channel = 0; channel < _channels.Length; channel++)
        {
            if (h[channel] != 0)
            {
                AddTo(RowOf(answer, channel), stiffness * perSeries * h[channel], h);
            }
        }
    }

    // The branch adds s = c·Δx to the probe's drop, and c·t to the prices, where t = Δμ. With p = H·c and q the probe's row of H:
    // (1 − f)·s + n·t = c·(y − x) + p·w        −d·s + (1 − f)·t = y − μ + q·w
    // f = c·q, n = −c·p, d = q at the probe
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WrapInBranch(int probe, Span<double> answer, Span<double> sRow, Span<double> tRow)
    {
        ReadOnlySpan<double> c = Drops(probe);
        Span<double> p = DownStep, q = UpStep;
        p.Clear();
        for (int channel = _probes; channel < _channels.Length; channel++)
        {
            AddTo(p, c[channel], RowOf(answer, channel));
        }

        RowOf(answer, probe).CopyTo(q);
        double rest = 1 - p[probe], n = Fast.Max(0, -Dot(c, p)), d = Fast.Max(0, q[probe]), perDeterminant = 1 / (rest * rest + n * d);
        (rest, n, d) = (rest * perDeterminant, n * perDeterminant, d * perDeterminant);
        double dropResidual = Dot(c, answer) - Dot(c, Up), priceResidual = answer[probe] - Up[probe];
        (sRow[_stride], tRow[_stride]) = (rest * dropResidual - n * priceResidual, d * dropResidual + rest * priceResidual);

        Span<Vector256<double>> blocks = MemoryMarshal.Cast<double, Vector256<double>>(answer);
        int perRow = _stride / Vector256<double>.Count;
        for (int block = 0; block < perRow; block++)
        {
            int at = block * Vector256<double>.Count;
            Vector256<double> pBlock = Vector256.Create<double>(p[at..]), qBlock = Vector256.Create<double>(q[at..]);
            Vector256<double> s = rest * pBlock - n * qBlock, t = d * pBlock + rest * qBlock;
            s.CopyTo(sRow[at..]);
            t.CopyTo(tRow[at..]);
            blocks[block] += sRow[_stride] * qBlock + tRow[_stride] * pBlock;
            for (int channel = 0; channel < _channels.Length; channel++)
            {
                blocks[(channel + 1) * perRow + block] += q[channel] * s + p[channel] * t;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Inherit(ReadOnlySpan<double> parent, Span<double> own)
    {
        Channel[] channels = _channels;
        for (int channel = 0; channel < channels.Length; channel++)
        {
            own[channel] = parent.IsEmpty ? 0 : channels[channel].Scale * parent[channels[channel].Upstream];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LoadUsage(PhaseLimit limit, ReadOnlySpan<double> loads)
    {
        double usage = 0;
        for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
        {
            usage += limit.ByLoad[pattern] * loads[_probes + pattern];
        }

        return usage;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Evaluate(ReadOnlySpan<double> row, ReadOnlySpan<double> w) => row[_stride] + Dot(row[.._stride], w);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> Drops(int probe) => _drops.AsSpan(probe * _stride, _stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int index) => _rows.AsSpan(index * (_stride + 2), _stride + 2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> RowOf(Span<double> answer, int channel) => answer.Slice((channel + 1) * _stride, _stride);
}
