namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class TagWeightTests : SessionBench
{
    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_car_has_the_weight_of_its_tag_also_after_a_restart_and_no_longer_than_its_transaction(string version)
    {
        Speak(version);
        Settings = Settings with { TagWeights = new Dictionary<string, double> { ["A"] = 4, ["B"] = 9 } };
        string id = await ChargeAt16Async();
        await (Is16 ? Task.CompletedTask : EventAsync("Updated", id, "'idToken':{'idToken':'A','type':'ISO14443'}"));
        Assert.Equal(4, Last.Weight);

        Memory = new();
        Link.Reports.Clear();
        await ConnectAsync();
        await StatusAsync("Charging");
        await DrawAsync(16);
        Assert.Equal([4], Link.Reports.Select(report => report.Weight).Distinct());

        await StopAsync();
        await StatusAsync("Available");
        Assert.Equal(1, Last.Weight);
    }
}
