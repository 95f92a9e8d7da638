namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// Finds the cars that press on some of the limits, such as those that are broken. The number of such limits at each probe goes up the
/// tree, and the number that each pattern presses on comes down, as a price would.
/// </summary>
/// <param name="site">The bus.</param>
/// <param name="counts">Whether a limit is one of those.</param>
/// <param name="strict">Leave out the cars that reach a limit only by way of other loads.</param>
internal sealed class Exposure(PhaseSite site, Func<PhaseLimit, bool> counts, bool strict)
{
    private double[] _limitsAt = [];

    /// <summary>Adds this bus's limits to its children's, and those to the parent's.</summary>
    public void Ascend(Span<double> children, Span<double> parent)
    {
        foreach (PhaseLimit limit in site.Limits)
        {
            if ((!strict || limit.Kind == PhaseLimitKind.Voltage) && counts(limit))
            {
                for (int probe = 0; probe < site.Conductors; probe++)
                {
                    children[probe] += limit.ByAnyDrop > 0 || (probe == limit.Probe && limit.ByDrop > 0) ? 1 : 0;
                }
            }
        }

        Array.Resize(ref _limitsAt, site.Setup.Probes);
        children[.._limitsAt.Length].CopyTo(_limitsAt);
        for (int probe = 0; probe < _limitsAt.Length && !parent.IsEmpty; probe++)
        {
            parent[site.Setup.Channels[probe].Upstream] += _limitsAt[probe];
        }
    }

    /// <summary>Gives each pattern, at its channel's index, the number of limits that it presses on.</summary>
    public void Descend(ReadOnlySpan<double> parent, Span<double> own)
    {
        (int probes, int patterns) = (site.Setup.Probes, site.Patterns);
        for (int pattern = 0; pattern < patterns; pattern++)
        {
            double limits = parent.IsEmpty ? 0 : parent[site.Setup.Channels[probes + pattern].Upstream];
            for (int probe = 0; probe < probes; probe++)
            {
                int entry = probe * patterns + pattern;
                limits += _limitsAt[probe] == 0 ? 0
                    : _limitsAt[probe] * (Presses(site.PathEffects[entry]) - Presses(site.UpstreamEffects[entry]));
            }

            foreach (PhaseLimit limit in site.Limits)
            {
                limits += limit.ByLoad.Length > 0 && limit.ByLoad[pattern] > 0 && counts(limit) ? 1 : 0;
            }

            own[probes + pattern] = limits;
        }
    }

    /// <summary>Whether a socket's cars press on any of the limits, given what <see cref="Descend"/> found.</summary>
    public bool Reaches(int socket, ReadOnlySpan<double> own)
    {
        bool reaches = site.Limits[^1].Kind == PhaseLimitKind.Station && counts(site.Limits[^1]);
        foreach (ref readonly SocketPart part in site.Setup.Parts.AsSpan())
        {
            reaches |= part.Socket == socket && own[part.Pattern] > 0;
        }

        return reaches;
    }

    private int Presses(in Effect effect) =>
        (strict ? effect.Worsens(site.ExpectedStrayPu) : effect.Cost(site.ExpectedStrayPu) > 0) ? 1 : 0;
}
