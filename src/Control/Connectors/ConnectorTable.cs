using EvAgents.Model;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Connectors;

/// <summary>Numbers the connectors of a scenario from 0, in its order, and knows where each is on the feeder.</summary>
internal sealed class ConnectorTable
{
    public const int MostConnectors = 200_000;

    private readonly (ConnectorId Id, Charger Charger, int Bus)[] _rows;
    private readonly Dictionary<ConnectorId, int> _indices;

    /// <exception cref="InvalidInputException">A charger is unusable, repeated or at an unknown bus, or there are too many.</exception>
    public ConnectorTable(Feeder feeder, IReadOnlyList<Charger> chargers)
    {
        var byId = new Dictionary<string, Charger>(StringComparer.Ordinal);
        foreach (Charger charger in chargers)
        {
            charger.Check();
            if (!feeder.Contains(charger.Bus))
            {
                throw new InvalidInputException($"Charger {charger.Id} is at bus '{charger.Bus}', which the feeder does not have.");
            }

            if (!byId.TryAdd(charger.Id, charger))
            {
                throw new InvalidInputException($"Two chargers have the id '{charger.Id}'.");
            }
        }

        Require.Between(chargers.Sum(charger => (double)charger.Connectors), 0, MostConnectors, "The number of connectors");
        Chargers = byId;
        BusCount = feeder.BusCount;
        _rows = [.. chargers.SelectMany(charger => charger.ConnectorIds.Select(id => (id, charger, feeder.IndexOf(charger.Bus))))];
        _indices = _rows.Index().ToDictionary(row => row.Item.Id, row => row.Index);
    }

    public IReadOnlyDictionary<string, Charger> Chargers { get; }

    public int Count => _rows.Length;

    public int BusCount { get; }

    public ConnectorId IdOf(int connector) => _rows[connector].Id;

    public Charger ChargerOf(int connector) => _rows[connector].Charger;

    public int BusOf(int connector) => _rows[connector].Bus;

    public bool Contains(ConnectorId id) => _indices.ContainsKey(id);

    /// <exception cref="InvalidInputException">There is no such connector.</exception>
    public int IndexOf(ConnectorId id) =>
        _indices.TryGetValue(id, out int connector)
            ? connector
            : throw new InvalidInputException($"Charger {Find(id.Charger).Id} has no connector {id.Number}.");

    /// <exception cref="InvalidInputException">There is no such charger.</exception>
    public Charger Find(string chargerId) =>
        Chargers.GetValueOrDefault(chargerId) ?? throw new InvalidInputException($"The scenario has no charger '{chargerId}'.");

    /// <summary>One value for each connector.</summary>
    public T[] Map<T>(Func<int, T> valueOf)
    {
        var values = new T[Count];
        for (int connector = 0; connector < values.Length; connector++)
        {
            values[connector] = valueOf(connector);
        }

        return values;
    }

    /// <summary>Adds up a power for each connector to a power for each bus.</summary>
    public double[] SumByBus(ReadOnlySpan<double> kw)
    {
        var sums = new double[BusCount];
        for (int connector = 0; connector < kw.Length; connector++)
        {
            sums[_rows[connector].Bus] += kw[connector];
        }

        return sums;
    }
}
