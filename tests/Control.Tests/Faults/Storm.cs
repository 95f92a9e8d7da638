using EvAgents.Control.Gateways;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Simulation.Live;

namespace EvAgents.Control.Tests.Faults;

/// <summary>A spell in which everything fails at once. Only safety can be asked of it.</summary>
internal static class Storm
{
    public const double Seconds = 80;

    /// <summary>By then every member and charger is back.</summary>
    public const double OverAfterSeconds = Seconds + LongestOutageSeconds;

    private const double LongestOutageSeconds = 30;
    private const int Faults = 56;

    public static void Begin(World world, IReadOnlyList<TestCharger> chargers)
    {
        world.Loop.Unreliability = world.Between(0, 0.25);
        for (int fault = 0; fault < Faults; fault++)
        {
            world.After(world.Between(0, Seconds), () => Disturb(world, chargers));
        }

        world.After(Seconds, () => world.Loop.Unreliability = 0);
    }

    private static void Disturb(World world, IReadOnlyList<TestCharger> chargers)
    {
        Random random = world.Loop.Random;
        TestCharger charger = chargers[random.Next(chargers.Count)];
        VirtualMember member = world.Loop.Members[random.Next(world.Loop.Members.Length)];
        double until = world.Time + LongestOutageSeconds * Math.Pow(random.NextDouble(), 2);
        Action disturb = random.Next(50) switch
        {
            < 16 => () => charger.SetPlugged(!charger.Plugged),
            < 37 => () => charger.Connect(member),
            < 41 => () => charger.SilentUntil = until,
            < 43 => () => world.Loop.CutOffUntil[member] = until,
            < 45 => () => member.FrozenUntil = Math.Max(member.FrozenUntil, until),
            < 47 => () => member.Start(random.Next(2) == 0 ? member.Memory : new GatewayMemory()),
            _ => () => ReplaceCoordinator(world),
        };
        disturb();
    }

    // It hands over, dies, or runs on deposed. The seeds may or may not be sure who came before its successor.
    private static void ReplaceCoordinator(World world)
    {
        (VirtualCoordinator old, Random random) = (world.Coordinator, world.Loop.Random);
        if (!world.Loop.Deposed.Add(old))
        {
            return;
        }

        int end = random.Next(3);
        world.After(end == 2 ? 10 : 0, () =>
        {
            old.Dead = true;
            if (end > 0)
            {
                old.Controller.HandOver(old.Now);
            }
        });
        world.After(0.01 + 8 * Math.Pow(random.NextDouble(), 2), () =>
            world.Loop.StartCoordinator(random.Next(4) > 0 ? old.Controller.Epoch : null).Clock.AheadSeconds = world.Between(-0.5, 0.5));
    }
}
