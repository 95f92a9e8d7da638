using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Model;
using EvAgents.Scenarios.Input;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Service;

/// <summary>Answers <c>/api/v1/energy</c> over a connection of its own, so that it holds up no write to the journal.</summary>
internal sealed class EnergyHandler(ServiceSetup setup, SqlJournal journal, IMembership membership, TimeProvider clock)
{
    private static readonly string[] Parameters = ["from", "to", "week", "month", "time_zone"];

    public IResult Get(HttpRequest request)
    {
        if (request.Query.Keys.Except(Parameters).FirstOrDefault() is { } unknown)
        {
            throw new InvalidInputException($"Unknown parameter {Names.Quote(unknown)}. {Names.Suggest(unknown, Parameters)}");
        }

        IQueryCollection query = request.Query;
        var period = Period.Parse(query["from"], query["to"], query["week"], query["month"], query["time_zone"], clock.GetUtcNow());
        List<ChargingRecord> records;
        try
        {
            records = JournalExport.Read([journal.Location]).FindAll(record => period.Contains(record.CountsAt));
        }
        catch (InvalidInputException error)
        {
            return new Refusal(StatusCodes.Status503ServiceUnavailable, error.Message);
        }

        EnergyTotal all = EnergyTotal.Of(null, records);
        return Results.Json(
            new
            {
                Period = period,
                all.Sessions,
                all.Unmetered,
                all.EnergyKwh,
                ByCharger = EnergyTotal.By(EnergyGrouping.Charger, records),
                ByTag = EnergyTotal.By(EnergyGrouping.Tag, records),
                Warnings = Warnings(),
            },
            ServiceStatus.Json);
    }

    private IEnumerable<string> Warnings()
    {
        if (journal.Health.Backlog > 0)
        {
            yield return "Starts and stops that wait in the journal's backlog are missing here.";
        }

        if (membership.Members.Count > 1 && setup.Service.Postgres is null)
        {
            yield return "This is one member's journal. 'evagents journal' with each member's --data folder covers them all.";
        }
    }
}
