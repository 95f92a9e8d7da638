using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// The optimality conditions of one bus, linearized and solved in terms of its parent's changes. Doing so from the leaves up,
/// and then filling in the values from the root down, solves the whole linearized network exactly.
/// docs/reference/allocation.md derives this; the symbols are the ones used there.
/// </summary>
/// <remarks>
/// With x = (ΔP, ΔQ) and λ = (Δπ, Δκ), the line law gives Δv = v̂ − a·x, where v̂ = r_v + c·Δv_parent. That leaves
/// <code>T·x + N·λ = r_x + f·v̂        Tᵀ·λ − K·x = r_λ + (I + j·zᵀ)·λ_parent + k·v̂        T = I + f·aᵀ</code>
/// The unknowns are increments and the right-hand sides residuals, so that accuracy grows as the optimum nears.
/// </remarks>
internal struct BusEquations
{
    // The limits, and the EVs as the station's limit lets them answer.
    private PerLimit<Spring> _springs;
    private double _stationDrift, _stationSlope, _lineTilt;

    // The line, and the residuals.
    private Pair _z, _a, _j, _hessianXV, _k, _residualX, _lambda0;
    private SymmetricMatrix _stiffnessK;
    private double _c, _d, _perE, _current, _currentByV, _residualV, _residualM;

    // The solution for an unchanged parent, and its derivatives by the parent's voltage and prices.
    private Pair _fSolved, _x0, _xByV;
    private SymmetricMatrix _complianceW;

    /// <summary>Linearizes at <paramref name="state"/>, and returns how the subtree would answer its parent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Linearize(
        BusSite site, in BusState state, in Signal parent, in PerLimit<Spring> springs, in Bid evs, in Reply children, out Reply reply)
    {
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            _springs[limit] = new Spring(springs[limit].Shift, springs[limit].Stiffness);
        }

        // (A6) The station's spring in series with the EVs' answer.
        double perSeries = site.Budget[Limit.Station] > 0 ? 1 / (1 + _springs[Limit.Station].Stiffness * evs.Slope) : 1;
        _stationDrift = (evs.Drift - evs.Slope * _springs[Limit.Station].Shift) * perSeries;
        _stationSlope = evs.Slope * perSeries;

        EliminateVoltage(site, state, parent, evs.Load, children);
        EliminatePrices(site, children);
        Answer(site, state, out reply);
    }

    /// <summary>Turns the parent's increments into this bus's own, and into the change in each limit's usage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Solve(in Signal parentStep, out BusState step, out PerLimit<double> usageStep)
    {
        Pair parentLambda = new(parentStep.Price, parentStep.ReactivePrice);
        double lossPriceStep = _z.Dot(parentLambda);
        Pair passedOn = parentLambda + lossPriceStep * _j;
        Pair x = _x0 + parentStep.V * _xByV - _complianceW * passedOn;
        double v = _residualV + _c * parentStep.V - _a.Dot(x);
        Pair sheared = _lambda0 + passedOn + _c * parentStep.V * _k + _stiffnessK * x;
        double throughVoltage = _fSolved.Dot(sheared);

        step = default;
        step.Flow = new BusFlow { P = x.P, Q = x.Q, V = v };
        step.Prices = sheared - throughVoltage * _a;
        step.VoltagePrice = -_perE * (_residualM + throughVoltage + _d * v + _hessianXV.Dot(x) + _currentByV * lossPriceStep);

        usageStep = default;
        usageStep[Limit.Voltage] = -v;
        usageStep[Limit.Line] = x.P + _lineTilt * x.Q;
        usageStep[Limit.Station] = _stationDrift - _stationSlope * step.Prices.P;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            step.Multipliers[limit] = _springs[limit].Shift + _springs[limit].Stiffness * usageStep[limit];
        }
    }

    // The three steps below stay apart: in one method, the compiler runs out of registers to track and halves their speed.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void EliminateVoltage(BusSite site, in BusState state, in Signal parent, double evLoad, in Reply children)
    {
        ref readonly LineLaw law = ref site.Law;
        ref readonly BusParameters grid = ref site.Setup.Grid;
        double v = state.Flow.V, m = state.VoltagePrice;
        Pair power = new(state.Flow.P, state.Flow.Q), z = _z = new(law.R, law.X), shunt = new(grid.ShuntP, grid.ShuntQ);
        Pair parentPrices = new(parent.Price, parent.ReactivePrice);
        SquaredCurrent current = law.Current(state.Flow.P, state.Flow.Q, v);
        Pair currentByX = new(current.ByP, current.ByQ);
        _current = current.Value;
        _currentByV = current.ByV;

        // (A2) to (A5): the residuals, with σ the price of loss.
        double sigma = z.Dot(parentPrices) + m * law.Z2;
        _perE = 1 / (1 + law.Z2 * _currentByV);
        _residualV = (law.Tap * parent.V - v - 2 * z.Dot(power) - law.Z2 * _current) * _perE;
        _residualX = children.Power + new Pair(grid.LoadP + evLoad, grid.LoadQ) + v * shunt - power + new Pair(_stationDrift, 0);
        _residualM = m + sigma * _currentByV + shunt.Dot(state.Prices) - children.VoltagePrice
            - state.Multipliers[Limit.Voltage] - _springs[Limit.Voltage].Shift;
        Pair residualLambda = parentPrices + 2 * m * z + sigma * currentByX - state.Prices;

        // The curvature of the losses. A negative σ would make the problem look non-convex, so it counts as 0 here.
        double weight = Fast.Max(sigma, 0) * current.PerV;
        SymmetricMatrix hessianXX = 2 * weight * new SymmetricMatrix(law.FormPP, law.FormPQ, law.FormQQ);
        Pair hessianXV = _hessianXV = -weight * currentByX;
        double d = _d = children.Stiffness + _springs[Limit.Voltage].Stiffness - 2 * weight * _currentByV;
        if (site.Budget[Limit.Line] > 0)
        {
            LineRating rating = LineRating.At(grid.LineLimit, state.Flow.Q);
            Pair normal = new(1, _lineTilt = rating.Tilt);
            residualLambda += (state.Multipliers[Limit.Line] + _springs[Limit.Line].Shift) * normal;
            hessianXX += SymmetricMatrix.Outer(normal, 0.5 * _springs[Limit.Line].Stiffness * normal)
                + new SymmetricMatrix(0, 0, Fast.Max(state.Multipliers[Limit.Line], 0) * rating.Curvature);
        }

        // (A7)
        Pair a = _a = _perE * (2 * z + law.Z2 * currentByX);
        _c = law.Tap * _perE;
        _j = currentByX - _currentByV * a;
        _k = hessianXV - d * a;
        _stiffnessK = hessianXX + SymmetricMatrix.Outer(a, 0.5 * d * a - hessianXV);
        _lambda0 = residualLambda - _residualM * a + _residualV * _k;
    }

    // (A8)
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void EliminatePrices(BusSite site, in Reply children)
    {
        Pair f = children.ByVoltage + new Pair(site.Setup.Grid.ShuntP, site.Setup.Grid.ShuntQ);
        Pair fSolved = _fSolved = 1 / (1 + _a.Dot(f)) * f;
        SymmetricMatrix complianceN = (children.ByPrice + new SymmetricMatrix(_stationSlope, 0, 0)).Sheared(-1 * fSolved, _a);
        SymmetricMatrix complianceW = _complianceW = complianceN.InSeriesWith(_stiffnessK, out double perDeterminant);
        SymmetricMatrix adjugateK = _stiffnessK.Adjugate(), adjugateN = complianceN.Adjugate();
        Pair balance = _residualX + (_residualV - _a.Dot(_residualX)) * fSolved;
        _x0 = perDeterminant * (balance + adjugateK * (adjugateN * balance)) - complianceW * _lambda0;
        _xByV = _c * (perDeterminant * (fSolved + adjugateK * (adjugateN * fSolved)) - complianceW * _k);
    }

    // (A9)
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private readonly void Answer(BusSite site, in BusState state, out Reply reply)
    {
        double force = _residualM + _fSolved.Dot(_lambda0 + _stiffnessK * _x0) + _d * (_residualV - _a.Dot(_x0)) + _hessianXV.Dot(_x0);
        double forceByV = _fSolved.Dot(_c * _k + _stiffnessK * _xByV) + _d * (_c - _a.Dot(_xByV)) + _hessianXV.Dot(_xByV);
        reply.Power = new Pair(state.Flow.P, state.Flow.Q) + _x0 + (_current + _j.Dot(_x0) + _currentByV * _residualV) * _z;
        reply.VoltagePrice = site.Law.Tap * state.VoltagePrice - _c * force;
        reply.ByPrice = _complianceW.Sheared(_z, _j);
        reply.ByVoltage = _xByV + (_j.Dot(_xByV) + _currentByV * _c) * _z;
        reply.Stiffness = Fast.Max(0, _c * forceByV);
        reply.Strain = 0;
    }
}
