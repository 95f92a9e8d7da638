using EvAgents.Model.Allocation;

namespace EvAgents.Simulation.Engine;

/// <summary>The free spaces at one bus, by how they are wired.</summary>
internal sealed class StationSpaces(SpaceGroup[] groups)
{
    private readonly int[] _free = [.. groups.Select(group => group.Spaces ?? 1)];
    private readonly int _taking = groups[0].Spaces is null ? 0 : 1;

    public bool IsFull => !_free.AsSpan().ContainsAnyExcept(0);

    /// <summary>Takes one of the free spaces, each with the same chance, and returns its group.</summary>
    /// <param name="draw">Uniform from 0 up to 1.</param>
    public int Take(double draw)
    {
        int group = 0;
        for (int place = _free.Length == 1 ? 0 : (int)(draw * _free.Sum()); place >= _free[group]; group++)
        {
            place -= _free[group];
        }

        _free[group] -= _taking;
        return group;
    }

    public void Release(int group) => _free[group] += _taking;
}
