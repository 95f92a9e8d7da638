namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>What a sweep is for. In each, a message goes from the coordinator down to every bus, and answers come back up.</summary>
internal enum Pass
{
    /// <summary>Finds who takes part: blocked buses on the way down, the EVs' weight and the limits in force on the way up.</summary>
    Census,

    /// <summary>The first sweep of a power flow under base load alone.</summary>
    BeginSurvey,

    /// <summary>A further sweep of that power flow, which gives every limit its headroom.</summary>
    Survey,

    /// <summary>Gives every EV a first rate, for a cold start.</summary>
    Guess,

    /// <summary>Sets the method's state up, cold or from the last solution.</summary>
    Start,

    /// <summary>Newton: takes the agreed step, and linearizes there.</summary>
    NewtonLinearize,

    /// <summary>Newton: passes the direction down, and gathers how far it can be followed.</summary>
    NewtonDirection,

    /// <summary>ADMM: a whole round.</summary>
    AdmmRound,

    /// <summary>Dual decomposition: prices down, loads up.</summary>
    DualPrices,

    /// <summary>Dual decomposition: voltages down, new multipliers up.</summary>
    DualMultipliers,

    /// <summary>Fixes the EVs' rates, and begins a power flow under them.</summary>
    Commit,

    /// <summary>A further sweep of that power flow, which measures every limit.</summary>
    Check,

    /// <summary>Lowers the rates behind each broken limit.</summary>
    ScaleBack,

    /// <summary>Tells every EV its final rate.</summary>
    Publish,

    /// <summary>Unbalanced: ends the survey, and gives every limit its headroom and its linear usage.</summary>
    Appraise,

    /// <summary>Unbalanced: ends a check, and holds every limit against its worst case.</summary>
    Measure,
}

/// <summary>The coordinator's part of a sweep, which every agent receives unchanged.</summary>
internal readonly record struct Command(Pass Pass)
{
    /// <summary>The agents forget the last solution.</summary>
    public bool Cold { get; init; }

    /// <summary>
    /// Census: the limits take the budgets that the last measurement calls for. Measurement: the rates are rough, so that a correction
    /// follows anyhow.
    /// </summary>
    public bool Correcting { get; init; }

    /// <summary>The method, for the EVs, which keep no settings of their own.</summary>
    public AllocationMethod Method { get; init; }

    /// <summary>The α of α-fairness.</summary>
    public double Alpha { get; init; }

    /// <summary>The EVs' spending per voltage or line limit: the scale of those limits' multipliers.</summary>
    public double LimitWeight { get; init; }

    /// <summary>
    /// Newton: the target for slack times multiplier, relative to each limit's weight.
    /// Measurement: the largest share of its headroom by which a limit that is hard to correct may aim short.
    /// </summary>
    public double Barrier { get; init; }

    /// <summary>The share of their step that rates, flows and slacks take. Scale-back: a factor on the rates at fault.</summary>
    public double PrimalStep { get; init; }

    /// <summary>The share of their step that prices and multipliers take. Measurement: the power flows' last movement.</summary>
    public double DualStep { get; init; }

    /// <summary>
    /// ADMM: the factor by which penalties change. Dual and unbalanced power flows: the momentum. Scale-back: a factor on every rate.
    /// Appraisal and measurement: how far any voltage is from that at no load.
    /// </summary>
    public double Factor { get; init; }

    /// <summary>Whether the sweep belongs to the method, and not to what all methods do before and after their rounds.</summary>
    public bool IsRound => Pass is >= Pass.Start and <= Pass.DualMultipliers;

    /// <summary>Whether the buses must hear from their EVs. The other sweeps run between buses alone.</summary>
    public bool ReachesEvs =>
        Pass is not (Pass.BeginSurvey or Pass.Survey or Pass.DualMultipliers or Pass.Check or Pass.ScaleBack or > Pass.Publish);
}
