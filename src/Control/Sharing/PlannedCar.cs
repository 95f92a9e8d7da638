using EvAgents.Control.Connectors;

namespace EvAgents.Control.Sharing;

/// <summary>The order in which cars get their minimum.</summary>
internal enum Rank
{
    /// <summary>At least twice the weight of the lightest car. It does not wait for a turn to end.</summary>
    Heavy,

    /// <summary>On for less than a turn.</summary>
    WithinTurn,

    /// <summary>Its fair rate is at least its minimum, so it need not take turns.</summary>
    Steady,

    /// <summary>It has had less than its fair energy.</summary>
    Owed,
    Ahead,

    /// <summary>Off for less than a turn. It starts again only on room that no other car would use.</summary>
    Resting,

    /// <summary>It takes nothing although it may.</summary>
    Idle,

    /// <summary>It has taken nothing for so long that it keeps its minimum only if no other car can use the room.</summary>
    Dormant,
}

/// <summary>One car as <see cref="TargetPlanner"/> sees it.</summary>
internal sealed class PlannedCar
{
    // Solvers stop just short of a bound, and 15.999 A means 16.
    private const double SolverShortfall = 1.001;

    // In a crowd every arrival moves every rate a little. While that goes on, any-rate levels move only to rungs 1 % apart.
    private const double Rung = 1.01;

    private const double HeavyRatio = 2;

    /// <param name="connector">One that takes part.</param>
    /// <param name="lightestWeight">Of all the cars.</param>
    /// <param name="turn">The least time on and off.</param>
    /// <param name="coarse">Whether it is in a crowd that is coming and going.</param>
    /// <param name="now">The coordinator's time.</param>
    public PlannedCar(LiveConnector connector, double lightestWeight, TimeSpan turn, bool coarse, DateTimeOffset now)
    {
        Connector = connector;
        HeldKw = connector.LimitKw(now);
        LastTargetKw = Charger.LevelWithin(connector.TargetKw ?? HeldKw);

        // Without a solve, a car keeps what it has as far as that fits.
        FairKw = connector.IsDormant ? connector.WantKw : Math.Min(connector.FairKw ?? HeldKw, connector.WantKw);
        if (coarse && Charger.TakesAnyRate && FairKw > 0 && FairKw * SolverShortfall < connector.WantKw)
        {
            FairKw = Math.Max(Math.Pow(Rung, Math.Floor(Math.Log(FairKw, Rung))), HeldKw <= FairKw ? HeldKw : 0);
        }

        FairLevelKw = ShareOfFairKw(1);
        TakesTurns = !Charger.TakesAnyRate && FairLevelKw == 0;
        TurnRecord turns = connector.Turns;
        bool midTurn = !Charger.TakesAnyRate && turns.Unchanged(now) < turn;
        Rank = connector.IsDormant ? Rank.Dormant
            : connector.IsIdle(now) ? Rank.Idle
            : connector.Weight >= HeavyRatio * lightestWeight && (!TakesTurns || turns.Served == 0) ? Rank.Heavy
            : midTurn && turns.On ? Rank.WithinTurn
            : !TakesTurns ? Rank.Steady
            : midTurn ? Rank.Resting
            : turns.Served < 1 ? Rank.Owed
            : Rank.Ahead;
    }

    public LiveConnector Connector { get; }

    public int Index => Connector.Index;

    public Charger Charger => Connector.Charger;

    public double HeldKw { get; }

    public double LastTargetKw { get; }

    public double FairKw { get; }

    /// <summary>The highest level within its fair rate that its charger can follow; 0 if that rate is under its minimum.</summary>
    public double FairLevelKw { get; }

    public bool TakesTurns { get; }

    public Rank Rank { get; }

    /// <summary>What it needs to charge at all. An idle car at any rate keeps enough to show that it wants more.</summary>
    public double MinimumKw => Charger.TakesAnyRate && Rank >= Rank.Idle ? FairLevelKw : Charger.MinKw;

    /// <summary>What gets a new car going, also where its charger has no minimum.</summary>
    public double FirstLevelKw => Charger.TakesAnyRate ? Math.Min(FairLevelKw, LevelWithin(Charger.ToKw(Charger.LeastCarA))) : MinimumKw;

    public double ShareOfFairKw(double share)
    {
        double kw = share * FairKw;
        bool roundUp = !Charger.TakesAnyRate || kw * SolverShortfall >= Connector.WantKw;
        return LevelWithin(roundUp ? kw * SolverShortfall : kw);
    }

    public double LevelWithin(double kw) => Charger.LevelWithin(Math.Min(Connector.WantKw, kw));
}
