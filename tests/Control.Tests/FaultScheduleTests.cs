using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

public class FaultScheduleTests(ITestOutputHelper output)
{
    private const double TroubledSeconds = 100;

    private static readonly ControlSettings Settings = new() { GrantTime = TimeSpan.FromSeconds(24), SettleTime = TimeSpan.FromSeconds(3) };

    // Set EVAGENTS_FAULT_SCHEDULES for a longer search.
    private static readonly int Schedules =
        int.TryParse(Environment.GetEnvironmentVariable("EVAGENTS_FAULT_SCHEDULES"), out int n) ? n : 1000;

    [Fact]
    public void No_schedule_of_faults_breaks_a_limit_or_repeats_an_id()
    {
        var outcomes = Enumerable.Range(0, Schedules).AsParallel().Select(seed =>
        {
            World world = Troubled(seed).Run(TroubledSeconds);
            int repeated = world.Chargers.Sum(charger => charger.Writes.Select(write => write.Grant).Where(grant => grant.Id != 0)
                .Distinct().CountBy(grant => grant.Id).Count(id => id.Value > 1));
            int raises = world.Chargers.Sum(charger => charger.Writes.Count(write => write.Grant.LimitKw > charger.Charger.StartKw));
            return (Seed: seed, world.Violation, Repeated: repeated, Raises: raises);
        }).ToList();

        output.WriteLine($"{outcomes.Sum(outcome => outcome.Raises)} grants above the start level were applied.");
        Assert.All(outcomes.Where(outcome => outcome.Violation is not null || outcome.Repeated > 0).Take(5), bad => Assert.Fail($"{bad}"));

        // Granting nothing would be safe too.
        Assert.True(outcomes.Average(outcome => outcome.Raises) > 10);
    }

    [Fact]
    public void The_observer_finds_violations_when_lower_before_raise_is_switched_off()
    {
        int broken = Enumerable.Range(0, 50).Count(seed => Troubled(seed, switchedOff: true).Run(TroubledSeconds).Violation is not null);

        output.WriteLine($"{broken} of 50 schedules broke a limit.");
        Assert.InRange(broken, 10, 50);
    }

    [Fact]
    public void Once_the_faults_end_every_car_gets_the_limit_that_it_would_have_had_without_them()
    {
        Parallel.For(0, 60, seed =>
        {
            World troubled = Troubled(seed, anyRate: true).Run(TroubledSeconds + 60);
            Array.ForEach(troubled.Chargers, charger => charger.SetPlugged(false));
            troubled.Run(10);
            Array.ForEach(troubled.Chargers, charger => charger.SetPlugged(true));
            double[] calmKw = new World(troubled.Site).PlugIn().Run(30).LimitsKw;

            Assert.All(troubled.Run(60).LimitsKw.Zip(calmKw), pair => Assert.Equal(pair.Second, pair.First, 0.01 * pair.Second));
            Assert.Null(troubled.Violation);
        });
    }

    private static World Troubled(int seed, bool switchedOff = false, bool anyRate = false)
    {
        var random = new Random(seed);
        var world = new World(RandomSite(random, anyRate), firstEver: random.Next(3) > 0, seed: seed)
        {
            Unreliability = 0.25 * random.NextDouble(),
            TakesGrantsAsFollowed = switchedOff,
        };
        Array.ForEach(world.Members, member => member.ClockOffset = world.Between(-0.5, 0.5));
        foreach (VirtualCharger charger in world.Chargers)
        {
            (charger.Kind, charger.HasMeter) = ((ChargerKind)(random.Next(5) % 3), random.Next(3) > 0);
            (charger.Reaction, charger.ClockOffset) = (world.Between(0, 2.5), world.Between(-1, 1));
            charger.ReportEvery = world.Between(2.4, 6);
            charger.SetPlugged(random.Next(3) > 0);
            charger.Connect(world.Members[random.Next(3)]);
        }

        for (int fault = 0; fault < 70; fault++)
        {
            world.After(world.Between(0, TroubledSeconds), () => Disturb(world));
        }

        world.After(TroubledSeconds, () => world.Unreliability = 0);
        return world;
    }

    private static void Disturb(World world)
    {
        VirtualCharger charger = world.Chargers[world.Random.Next(world.Chargers.Length)];
        VirtualMember member = world.Members[world.Random.Next(world.Members.Length)];
        double until = world.Time + 30 * Math.Pow(world.Random.NextDouble(), 2);
        Action disturb = world.Random.Next(50) switch
        {
            < 16 => () => charger.SetPlugged(!charger.Plugged),
            < 38 => () => charger.Connect(member),
            < 42 => () => charger.SilentUntil = until,
            < 44 => () => member.CutOffUntil = until,
            < 46 => () => member.FrozenUntil = Math.Max(member.FrozenUntil, until),
            < 48 => member.Restart,
            _ => () => ReplaceCoordinator(world),
        };
        disturb();
    }

    private static void ReplaceCoordinator(World world)
    {
        VirtualCoordinator old = world.Coordinator;
        if (!old.Deposed)
        {
            (old.Deposed, old.Dead) = (true, world.Random.Next(2) == 0);
            world.After(10, () => old.Dead = true);
            world.After(8 * Math.Pow(world.Random.NextDouble(), 2), () => world.StartCoordinator(clockOffset: world.Between(-0.5, 0.5)));
        }
    }

    // Five chargers on a tree that carries about two of them, with every kind of limit. Only the first may have a start level.
    private static LiveSite RandomSite(Random random, bool anyRate)
    {
        double Ohm() => 0.1 + 0.1 * random.NextDouble();
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines =
            [
                .. Enumerable.Range(1, 4).Select(bus => new Line($"{random.Next(bus / 2, bus)}", $"{bus}", Ohm(), 0.05)
                {
                    LimitKva = random.Next(3) == 0 ? 14 + 20 * random.NextDouble() : null,
                }),
            ],
            Loads = [new Load("2", 4, 1), new Load("4", 2, 0.5)],
        };
        return Sites.Site(
            feeder,
            Enumerable.Range(0, 5).Select(_ => $"{random.Next(1, 5)}"),
            Settings,
            charger => charger with
            {
                MaxA = 16 * random.Next(1, 3),
                MinA = anyRate || random.Next(3) == 0 ? 0 : 6,
                StartA = charger.Id == "CP0" && !anyRate ? 6 * random.Next(2) : 0,
            },
            [new Station("3") { LimitKw = 8 + 20 * random.NextDouble() }],
            new AllocationSettings { PowerFlow = random.Next(4) == 0 ? PowerFlowModel.Distflow : PowerFlowModel.Ac });
    }
}
