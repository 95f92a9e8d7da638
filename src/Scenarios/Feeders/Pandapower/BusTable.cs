using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Pandapower;

internal readonly record struct Bus(string Id, double NominalKv, bool InService);

/// <summary>The buses of a pandapower network, by index.</summary>
internal sealed class BusTable
{
    private readonly Dictionary<string, Bus> _buses = [];

    public BusTable(NetworkJson network, ImportedGrid grid)
    {
        foreach (Element row in network.Table("bus"))
        {
            var bus = new Bus(row.Index, row.Required("vn_kv").Positive(), row.InService);
            if (!_buses.TryAdd(bus.Id, bus))
            {
                throw row.Error($"Bus {bus.Id} is repeated.");
            }

            if (bus.InService)
            {
                grid.AddBus(bus.Id, bus.NominalKv, row.Optional("min_vm_pu")?.Number(), row.Name);
            }
        }
    }

    /// <summary>The bus that a column of an element points to.</summary>
    public Bus At(FieldSet element, string column) =>
        Element.IdOf(element.Required(column)) is var id && _buses.TryGetValue(id, out Bus bus)
            ? bus
            : throw element.Error($"Unknown bus {id}: the bus table does not have it.");
}
