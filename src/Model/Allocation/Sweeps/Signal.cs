namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>What a bus tells its children. Where a sweep carries a direction, the first three are increments.</summary>
internal struct Signal
{
    /// <summary>π, the price of active power.</summary>
    public double Price;

    /// <summary>κ, the price of reactive power.</summary>
    public double ReactivePrice;

    /// <summary>Squared voltage.</summary>
    public double V;

    /// <summary>Census: the most power that could be drawn here, 0 if blocked. Scale-back: the factor on the rates.</summary>
    public double Allowance;

    /// <summary>Census: base load alone takes this branch below its voltage limit, so it sits the solve out.</summary>
    public bool Idle;

    /// <summary>What the coordinator sends to the substations: a fixed voltage, and power at no price.</summary>
    public static Signal FromCoordinator(in Command command) => command.Pass switch
    {
        Pass.NewtonDirection or Pass.AdmmRound => default,
        Pass.ScaleBack => new Signal { V = 1, Allowance = command.Factor },
        _ => new Signal { V = 1, Allowance = double.PositiveInfinity },
    };
}

/// <summary>What a bus tells its EVs.</summary>
internal struct Offer
{
    /// <summary>The price of power at the bus, with the station's multiplier.</summary>
    public double Price;

    /// <summary>The change in that price, where the sweep carries a direction.</summary>
    public double PriceStep;

    /// <summary>The most power that the bus could supply, 0 if it is blocked. On publishing: the factor on the rates.</summary>
    public double Allowance;
}
