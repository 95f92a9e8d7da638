using EvAgents.Model.Communication;
using EvAgents.Model.Grid;
using MathNet.Numerics.Random;

namespace EvAgents.Simulation.Distributed;

/// <summary>An agent as the <see cref="VirtualNetwork"/> sees it.</summary>
internal interface IReceiver
{
    /// <summary>Takes a message, which may be late or a repeat. One that the agent sent to itself has no link.</summary>
    void Receive(Link? link, object message);
}

/// <summary>Carries messages between agents in virtual time, over links that delay, lose and repeat them.</summary>
internal sealed class VirtualNetwork
{
    /// <summary>A message's addresses and sequence number. An acknowledgement is only this.</summary>
    private const int HeaderBytes = 16;

    // After this many tries in a row the link is probably down, so the wait doubles each time, up to a second.
    private const int QuickTries = 10;

    private readonly Feeder _feeder;
    private readonly LinkSettings _settings;
    private readonly LinkQuality _usual;
    private readonly EventQueue<(IReceiver? To, Link? Link, object Message)> _events;
    private readonly long _giveUp;

    public VirtualNetwork(Feeder feeder, LinkSettings settings)
    {
        settings.Check(feeder);
        (_feeder, _settings, _usual, _giveUp) = (feeder, settings, settings.All.Complete, Link.Ticks(settings.GiveUpSeconds));
        _events = new(Link.Ticks(_usual.LatencyMs!.Value / 1000));

        // Apart from the numbers that a simulation's traffic draws from the same seed.
        Random = new Xoshiro256StarStar(settings.Seed ^ 0x11C5, threadSafe: false);
    }

    public Random Random { get; }

    public long Now => _events.Now;

    public LinkTraffic Traffic { get; private set; } = new(0);

    /// <summary>The time since <see cref="CountAfresh"/>.</summary>
    public double ElapsedSeconds => Link.Seconds(Now - Traffic.StartedAt);

    public Link LinkToBus(int bus)
    {
        string from = _feeder.ParentOf(bus) == Feeder.NoParent ? "the coordinator" : $"bus {_feeder.BusIds[_feeder.ParentOf(bus)]}";
        return NewLink($"{from} to bus {_feeder.BusIds[bus]}", _settings.ToBus, bus);
    }

    public Link LinkToEv(int bus, string vehicleId) => NewLink($"bus {_feeder.BusIds[bus]} to EV {vehicleId}", _settings.ToEvsAt, bus);

    public void CountAfresh() => Traffic = new LinkTraffic(Now);

    /// <summary>Drops what is still under way, and moves the clock on to a time unless it is past that.</summary>
    public void SkipTo(long time) => _events.Reset(Math.Max(time, Now));

    public void Remind(IReceiver agent, long delay, object message) => _events.Add(Now + delay, (agent, null, message));

    /// <summary>Sends a message of so many numbers once. Its sender cannot tell that a link is down, so the network notes that.</summary>
    public void Send(Link link, IReceiver to, object message, int numbers)
    {
        Transmit(link, to, message, numbers, Now);
        if (link.Probe(Now) is ( >= QuickTries, long since) && Now - Math.Max(since, Traffic.StartedAt) > _giveUp)
        {
            Traffic.GivenUp ??= link;
        }
    }

    /// <summary>
    /// Sends a message again after each time-out, until an acknowledgement comes or it is time to give up. What becomes of each copy
    /// depends only on the link, so all are drawn at once, and the queue holds no timers.
    /// </summary>
    public void SendUntilAcknowledged(Link link, IReceiver to, object message, int numbers)
    {
        (long acknowledgedAt, long wait, bool arrives) = (long.MaxValue, link.Timeout, false);
        for (long time = Now, tries = 0; time < acknowledgedAt; time += wait, tries++)
        {
            if (tries >= QuickTries && time - Now > _giveUp)
            {
                if (!arrives)
                {
                    _events.Add(time, (null, link, message));
                }

                return;
            }

            Traffic.Resent += tries > 0 ? 1 : 0;
            wait = tries < QuickTries ? wait : Math.Max(wait, Math.Min(2 * wait, TimeSpan.TicksPerSecond));
            if (Transmit(link, to, message, numbers, time) is { } arrival)
            {
                arrives = true;
                Traffic.Carry(link, HeaderBytes);
                acknowledgedAt = link.Loses(arrival) ? acknowledgedAt : Math.Min(acknowledgedAt, arrival + link.Delay());
            }
        }
    }

    /// <summary>Lets the next thing happen, and returns false if nothing is left to.</summary>
    public bool Step()
    {
        if (!_events.TryTake(out (IReceiver? To, Link? Link, object Message) next))
        {
            return false;
        }

        if (next.To is null)
        {
            Traffic.GivenUp ??= next.Link;
        }
        else
        {
            next.To.Receive(next.Link, next.Message);
        }

        return true;
    }

    private Link NewLink(string name, IReadOnlyDictionary<string, LinkQuality> exceptions, int bus) =>
        new(name, exceptions.GetValueOrDefault(_feeder.BusIds[bus])?.Or(_usual) ?? _usual, Random);

    /// <summary>Returns when the message arrives, or null if it is lost.</summary>
    private long? Transmit(Link link, IReceiver to, object message, int numbers, long time)
    {
        Traffic.Messages++;
        Traffic.Carry(link, HeaderBytes + sizeof(double) * numbers);
        if (link.Loses(time))
        {
            return null;
        }

        long arrival = time + link.Delay();
        _events.Add(arrival, (to, link, message));
        if (link.Duplicates())
        {
            _events.Add(arrival + link.Delay(), (to, link, message));
        }

        return arrival;
    }
}
