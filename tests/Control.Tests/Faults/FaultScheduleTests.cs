using EvAgents.Control.Tests.Virtual;

namespace EvAgents.Control.Tests.Faults;

public class FaultScheduleTests(ITestOutputHelper output)
{
    // Set EVAGENTS_FAULT_SCHEDULES for a longer search, and EVAGENTS_FAULT_SEED to start it elsewhere.
    private static readonly int Schedules = Setting("EVAGENTS_FAULT_SCHEDULES") ?? 300;
    private static readonly int FirstSeed = Setting("EVAGENTS_FAULT_SEED") ?? 0;

    [Fact]
    public void Through_every_schedule_the_controller_is_safe_useful_and_calm() => RunAll(Schedules, byPhase: false);

    // Each once failed: three broke a limit, four lowered a charger that polls, and two moved limits beside a heavy car.
    [Theory]
    [InlineData(1134)]
    [InlineData(5664)]
    [InlineData(12399)]
    [InlineData(586)]
    [InlineData(15080)]
    [InlineData(15141)]
    [InlineData(18465)]
    [InlineData(743)]
    [InlineData(4405)]
    public void Rare_schedules_pass(int seed) => Assert.Empty(new Schedule(seed).Run().Observer.Breaches);

    [Fact]
    public void With_single_phase_cars_and_grid_meters_it_passes_the_same_checks() => RunAll(Schedules / 5, byPhase: true);

    // Two once reused room in which other load had been hiding, and one lowered a car for a reading's last digit.
    [Theory]
    [InlineData(230)]
    [InlineData(282)]
    [InlineData(186)]
    public void Rare_schedules_with_phases_pass(int seed) => Assert.Empty(new Schedule(seed, byPhase: true).Run().Observer.Breaches);

    [Fact]
    public void The_observer_finds_violations_when_lower_before_raise_is_switched_off()
    {
        int broken = Enumerable.Range(0, 50).Count(seed =>
        {
            World world = new Schedule(seed).World;
            world.Loop.TakesGrantsAsFollowed = true;
            return world.Run(Storm.Seconds).Violation is not null;
        });

        output.WriteLine($"{broken} of 50 schedules broke a limit.");
        Assert.InRange(broken, 10, 50);
    }

    [Fact]
    public void The_observer_finds_idle_room_when_the_solver_is_switched_off()
    {
        int idle = Enumerable.Range(0, 20).Count(seed =>
        {
            var schedule = new Schedule(seed);
            schedule.World.Loop.Time.Every(0.1, () => schedule.World.Coordinator.SolverDown = true);
            return schedule.Run().Observer.Breaches.ContainsKey(Check.NoIdleRoom);
        });

        Assert.InRange(idle, 10, 20);
    }

    [Fact]
    public void Once_the_faults_end_every_car_gets_the_limit_that_it_would_have_had_without_them()
    {
        Parallel.For(0, 60, seed =>
        {
            World troubled = new Schedule(seed, anyRate: true).World.Run(Storm.Seconds + 60);
            Array.ForEach(troubled.Chargers, charger => charger.SetPlugged(false));
            troubled.Run(10);
            Array.ForEach(troubled.Chargers, charger => charger.SetPlugged(true));
            double[] calmKw = new World(troubled.Site).PlugIn().Run(30).LimitsKw;

            Assert.All(troubled.Run(60).LimitsKw.Zip(calmKw), pair => Assert.Equal(pair.Second, pair.First, 0.01 * pair.Second));
            Assert.Null(troubled.Violation);
        });
    }

    private static int? Setting(string name) => int.TryParse(Environment.GetEnvironmentVariable(name), out int number) ? number : null;

    private void RunAll(int count, bool byPhase)
    {
        var outcomes = Enumerable.Range(FirstSeed, count).AsParallel().AsOrdered().Select(seed =>
        {
            Schedule schedule = new Schedule(seed, byPhase: byPhase).Run();
            return (Seed: seed, schedule.Observer.Made, schedule.Observer.Breaches, schedule.History);
        }).ToList();

        foreach (Check check in Enum.GetValues<Check>())
        {
            var failed = outcomes.FindAll(outcome => outcome.Breaches.ContainsKey(check));
            output.WriteLine(
                $"{check}: made {outcomes.Sum(one => one.Made.GetValueOrDefault(check))} times, failed in {failed.Count} schedules");
            failed.Take(12).ToList()
                .ForEach(bad => output.WriteLine($"  seed {bad.Seed}: {bad.Breaches[check]}; {string.Join(", ", bad.History)}"));
        }

        Assert.Equal(0, outcomes.Count(outcome => outcome.Breaches.Count > 0));
        Assert.Empty(Enum.GetValues<Check>().Except(outcomes.SelectMany(outcome => outcome.Made.Keys)));
    }
}
