using System.Diagnostics.Metrics;
using EvAgents.Chargers.Access;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Access;

public sealed class RefusalLogTests
{
    [Fact]
    public void No_client_can_fill_the_log_or_forge_a_line_in_it()
    {
        using var meter = new Meter("test");
        (var clock, var log) = (new FakeTimeProvider(), new ListLogger<RefusalLog>());
        var refusals = new RefusalLog(meter, clock, log);
        for (int attempt = 0; attempt < 1000; attempt++)
        {
            refusals.Note("http", $"\n\u001b[2J{attempt / 10}", "No.");
        }

        Assert.Equal(50, log.Lines.Count);
        Assert.Distinct(log.Lines);
        Assert.DoesNotContain(string.Concat(log.Lines), char.IsControl);

        clock.Advance(TimeSpan.FromMinutes(1));
        refusals.Note("mqtt", "CP1", "No.");
        Assert.Equal("Refused mqtt for 'CP1': No.", log.Lines.Last());
    }
}
