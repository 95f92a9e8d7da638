using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>
/// Learns from the meter which of its charger's terminals one car loads. Until then it counts on all of them. A car that changes
/// its phases afterwards counts on all of them for the rest of its stay. Terminals are bits, the first one's the lowest.
/// </summary>
internal sealed class CarPhases(Charger charger, ControlSettings settings)
{
    private const int AllThree = 7;
    private const double RealCurrentA = 4;
    private const double LoadedA = 1;

    // Three currents further apart than this, and an amp, are not a balanced load.
    private const double Evenness = 0.8;

    private int _seen;
    private int _showing;
    private DateTimeOffset _showingSince;
    private bool _changed;

    /// <summary>Those that it is known to load; 0 if that is not known.</summary>
    public int Terminals { get; private set; }

    /// <summary>Whether <see cref="Terminals"/> is only an earlier coordinator's word, which may be about another car.</summary>
    public bool Unconfirmed { get; private set; }

    public Footprint Footprint => FootprintOf(charger, Terminals);

    public static Footprint FootprintOf(Charger charger, int terminals)
    {
        Connection wiring = charger.Wiring;
        return terminals == 0 || !charger.WidestFootprint.MayUseFewer ? charger.WidestFootprint
            : terminals == AllThree ? new Footprint(wiring, MayUseFewer: false)
            : !wiring.NamesPhases
                ? (int.IsPow2(terminals) ? new Footprint(Connection.UnknownPhase, MayUseFewer: false) : charger.WidestFootprint)
            : new Footprint(
                Connection.On([.. Enumerable.Range(0, 3).Where(at => (terminals >> at & 1) != 0).Select(at => wiring[at])]), false);
    }

    public void Resume(int terminals)
    {
        if (_showingSince == default && settings.LearnsPhases)
        {
            Terminals = terminals;
            Unconfirmed = terminals != 0;
        }
    }

    public void Reload(Charger changed) => charger = changed;

    public void ForgetUnconfirmed()
    {
        Terminals = Unconfirmed ? 0 : Terminals;
        Unconfirmed = false;
    }

    /// <param name="amps">On each of the charger's terminals.</param>
    /// <param name="alreadyRunning">Whether it charges on a limit of an earlier coordinator, which had time to learn its phases.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Read(IReadOnlyList<double> amps, bool alreadyRunning, DateTimeOffset now)
    {
        ForgetUnconfirmed();
        int loaded =
            Enumerable.Range(0, Math.Min(amps.Count, charger.Phases)).Sum(terminal => amps[terminal] >= LoadedA ? 1 << terminal : 0);
        bool real = amps.Max() >= RealCurrentA;
        bool uneven = loaded == AllThree && amps.Min() + LoadedA < Evenness * amps.Max();
        _seen |= loaded;
        _changed |= Terminals != 0 && ((loaded & ~Terminals) != 0 || (real && (loaded != Terminals || uneven)));

        int showing = real && !uneven && loaded == _seen ? loaded : 0;
        _showingSince = showing == _showing && _showingSince != default ? _showingSince : now;
        _showing = showing;
        bool steady = alreadyRunning || now - _showingSince >= settings.PhaseWatch;
        Terminals = _changed || !settings.LearnsPhases ? 0 : showing != 0 && steady ? showing : Terminals;
    }
}
