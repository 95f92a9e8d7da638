using EvAgents.Control.Connectors;
using EvAgents.Control.Tests.Virtual;

namespace EvAgents.Control.Tests.Faults;

// What the operator does to a running service.
internal sealed partial class Schedule
{
    // It lasts to the end of the schedule, so that the later events happen under it.
    private void LimitFromOutside()
    {
        if (World.Cap is not null)
        {
            return;
        }

        World.Cap = (_random.Next(2) == 0 ? "0" : Pick().Charger.Bus, World.Between(0, 25));
        if (!IsBearable(_loadKw))
        {
            World.Cap = null;
            return;
        }

        World.ExcusedUntil = Math.Max(World.ExcusedUntil, Time + LoweringSeconds);
        World.Limit(World.Cap.Value.Bus, World.Cap.Value.Kw, seconds: 86_400);
    }

    private void Reload()
    {
        TestCharger changed = Pick();
        TestCharger[] charging = [.. _alive.Where(charger => charger.LimitKw > 0)];
        double from = Time;
        World.Reload(Edited(charger => charger == changed.Charger ? charger with { MaxA = 10 } : charger)).Run(12);
        World.Reload(World.Site).Run(12);
        if (!Observer.IsTurnChangingSince(from))
        {
            TestCharger? paused = Array.Find(charging, one => one.Writes.Exists(write => write.Time >= from && write.Grant.LimitKw == 0));
            Observer.Hold(Check.ChargesThroughReload, paused is null ? null : $"{paused.Charger.Id} was paused");
        }
    }

    // Only the coordinator's file changes, as in a cluster half way through. One charger loses its rating, and one is removed.
    private void ReloadDuringStorm()
    {
        (Charger lowered, Charger removed) = (Pick().Charger, Pick().Charger);
        LiveSite edited = Edited(charger =>
            charger == removed && charger.StartA == 0 ? null : charger == lowered ? charger with { MaxA = 8 } : charger);

        // A higher fallback level would rightly be kept free for an absent charger from then on, which the observer does not allow for.
        if (Enumerable.Range(0, edited.Connectors.Count)
            .Any(index => edited.FallbacksKw[index] > World.Site.FallbacksKw[World.Site.Connectors.IndexOf(edited.Connectors.IdOf(index))]))
        {
            return;
        }

        double[] times = [.. Enumerable.Range(0, 4).Select(_ => World.Between(0, Storm.Seconds)).Order()];
        foreach ((int number, double time) in times.Index())
        {
            World.After(time, () => World.Coordinator.Controller.Reload(number % 2 == 0 ? edited : World.Site, World.Coordinator.Now));
        }
    }

    private LiveSite Edited(Func<Charger, Charger?> edit) => new(
        World.Site.Network, [.. World.Site.Connectors.Chargers.Values.Select(edit).OfType<Charger>()], World.Site.Settings,
            World.Site.Meters);
}
