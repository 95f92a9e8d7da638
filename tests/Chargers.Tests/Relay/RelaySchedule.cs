using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>
/// Some minutes of charging under seeded faults: outages, slow answers, lost answers and errors of the billing system, which also sends
/// profiles; members that die at any point; and a charger that moves. The charger keeps each message until it is acknowledged.
/// </summary>
internal sealed class RelaySchedule(RelayRig rig, int seed, int seconds = 300)
{
    private readonly Random _random = new(seed);
    private readonly string[] _members = seed % 2 == 0 ? ["A"] : ["A", "B"];
    private readonly Queue<(char Kind, int Wh, string Stamp)> _unsent = [];
    private readonly List<(char Kind, int Wh, string Stamp)> _said = [];
    private string? _openCall;
    private string? _transaction;
    private bool _isCharging;
    private (double Amps, DateTimeOffset At)? _grant;

    public int GrantsChecked { get; private set; }

    public async Task RunAsync()
    {
        await rig.BootAsync();
        await rig.AuthorizeAsync("GOOD");
        rig.DiesNow = () => _random.NextDouble() < 0.008;
        rig.Billing.Answer = _ => _random.NextDouble() switch { < 0.1 => "InternalError", < 0.11 => FakeBilling.Silence, _ => null };
        rig.Billing.DelaySeconds = () => _random.NextDouble() switch { < 0.02 => 12, < 0.3 => 1, _ => 0 };
        for (int second = 0; second < seconds || _isCharging; second++)
        {
            Disturb();
            Charge();
            await StepAsync();
        }

        (rig.DiesNow, rig.Billing.Answer, rig.Billing.DelaySeconds, rig.Billing.IsDown) = (() => false, _ => null, () => 0, false);
        for (int second = 0; second < 600 && (_unsent.Count > 0 || rig.Billed.Distinct().Count() < _said.Count); second++)
        {
            await StepAsync();
        }

        await StepAsync();
        await rig.PassAsync(40);
        Judge();
    }

    private bool Chance(double probability) => _random.NextDouble() < probability;

    private void Disturb()
    {
        rig.Billing.IsDown = Chance(rig.Billing.IsDown ? 0.95 : 0.02);
        if (Chance(0.02))
        {
            rig.Disconnect(isNoticed: Chance(0.5));
        }

        if (Chance(0.1))
        {
            rig.Billing.Command(
                Chance(0.5) ? "SetChargingProfile" : "ClearChargingProfile",
                "{'connectorId':0,'csChargingProfiles':{'chargingProfileId':2,'chargingProfilePurpose':'TxDefaultProfile'}}");
        }
    }

    private void Charge()
    {
        char? kind = !_isCharging ? (Chance(0.2) ? 'S' : null) : Chance(0.03) ? 'E' : Chance(0.2) ? 'M' : null;
        if (kind is { } next)
        {
            _said.Add((next, 100 * (_said.Count + 1), rig.Stamp));
            _unsent.Enqueue(_said[^1]);
            _isCharging = next != 'E';
        }
    }

    private async Task StepAsync()
    {
        if (!rig.IsConnected)
        {
            (_openCall, _grant) = (null, null);
            await rig.ConnectAsync(_members[_random.Next(_members.Length)]);
        }

        await TalkAsync();
        await ControlAsync();
        await rig.PassAsync(1);
    }

    private async Task TalkAsync()
    {
        while (rig.IsConnected && _unsent.TryPeek(out (char Kind, int Wh, string Stamp) next))
        {
            (string action, string payload) = next.Kind switch
            {
                'S' => rig.Start(next.Wh, next.Stamp),
                'M' => rig.Reading(_transaction!, next.Wh, next.Stamp),
                _ => rig.Stop(_transaction!, next.Wh, next.Stamp),
            };
            _openCall ??= await rig.SendAsync(action, payload);
            if (!rig.Replies.TryGetValue(_openCall, out JsonNode? reply))
            {
                return;
            }

            // The acknowledgement itself can be lost.
            _openCall = null;
            if (Chance(0.05))
            {
                continue;
            }

            _unsent.Dequeue();
            Assert.IsType<JsonObject>(reply);
            if (next.Kind == 'S')
            {
                Assert.Equal("Accepted", Charging.VerdictIn(reply));
                rig.Profiles.Begin(1, _transaction = reply["transactionId"]?.ToString() ?? $"t{next.Wh}", rig.Now);
            }

            _grant = next.Kind == 'M' ? _grant : null;
            _transaction = next.Kind == 'E' ? null : _transaction;
        }
    }

    /// <summary>Whatever the billing system does, the charger holds each grant within seconds, and keeps it.</summary>
    private async Task ControlAsync()
    {
        if (_transaction is null || !_isCharging || _unsent.Count > 0 || !rig.IsConnected)
        {
            return;
        }

        if (_grant is { } grant && rig.Now - grant.At > TimeSpan.FromSeconds(6))
        {
            Assert.Equal(grant.Amps, rig.Profiles.LimitAt(rig.Now));
            GrantsChecked++;
        }

        if (_grant is null || Chance(0.05))
        {
            _grant = (_random.Next(6, 17), rig.Now);
            await rig.SendAsync("StatusNotification", "{'connectorId':1,'evseId':1,'status':'Charging','connectorStatus':'Occupied'}");
            await rig.GrantAsync(_grant.Value.Amps);
        }
    }

    private void Judge()
    {
        List<IGrouping<int, BilledCall>> messages = [.. rig.Billing.SessionCalls.GroupBy(Charging.RegisterIn)];
        Assert.Equal(_said.Select(one => one.Wh), rig.Billed.Distinct());
        string? transaction = null;
        foreach (((char kind, _, string stamp), BilledCall[] copies) in _said.Zip(messages.Select(group => group.ToArray())))
        {
            transaction = kind == 'S' ? Charging.TransactionIn(copies[^1]) : transaction;
            Assert.Equal(transaction, Charging.TransactionIn(copies[^1]));
            Assert.Contains(stamp, copies[0].Frame, StringComparison.Ordinal);
            Assert.Single(copies.DistinctBy(copy => copy.Frame[copy.Frame.IndexOf('{', StringComparison.Ordinal)..]));
            Assert.All(copies[..^1], copy => Assert.True(copy.GotError || copy.HeardAt is null, $"Repeated: {copy.Frame}"));
            Assert.All(copies.Zip(copies[1..]), pair => Assert.True(pair.First.GotError || pair.First.Id == pair.Second.Id));
        }

        Assert.Single(rig.Billing.Connections);
        Assert.DoesNotContain(rig.ChargerGot, call => call.Action == "ClearChargingProfile" && call.Has("csChargingProfiles"));
    }
}
