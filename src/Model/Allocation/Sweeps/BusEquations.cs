using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// The optimality conditions of one bus, linearized and solved in terms of its parent's changes. Doing so from the leaves up,
/// and then filling in the values from the root down, solves the whole linearized network exactly.
/// docs/allocation.md derives this; the symbols are the ones used there.
/// </summary>
/// <remarks>
/// With x = (ΔP, ΔQ) and λ = (Δπ, Δκ), the line law gives Δv = v̂ − a·x, where v̂ = r_v + c·Δv_parent. That leaves
/// <code>T·x + N·λ = r_x + f·v̂        Tᵀ·λ − K·x = r_λ + (I + j·zᵀ)·λ_parent + k·v̂        T = I + f·aᵀ</code>
/// The unknowns are increments and the right-hand sides residuals, so that accuracy grows as the optimum nears.
/// </remarks>
internal struct BusEquations
{
    // The line.
    private Pair _z, _a, _j, _hessianXV;
    private double _c, _perE, _currentByV, _lineTilt;

    // The subtree and the limits.
    private Pair _fSolved, _k;
    private SymmetricMatrix _stiffnessK, _complianceW;
    private double _d, _stationDrift, _stationSlope;
    private PerLimit<Spring> _springs;

    // The solution for an unchanged parent, and its derivative by the parent's voltage.
    private Pair _x0, _xByV, _lambda0;
    private double _v0, _residualM;

    /// <summary>Linearizes at <paramref name="state"/>, and returns how the subtree would answer its parent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Linearize(
        BusSite site, in BusState state, in Signal parent, in PerLimit<Spring> springs, in Bid evs, in Reply children, out Reply reply)
    {
        ref readonly LineLaw law = ref site.Law;
        BusParameters grid = site.Setup.Grid;
        (double v, double m) = (state.Flow.V, state.VoltagePrice);
        Pair power = new(state.Flow.P, state.Flow.Q), z = new(law.R, law.X), shunt = new(grid.ShuntP, grid.ShuntQ);
        Pair parentPrices = new(parent.Price, parent.ReactivePrice);
        SquaredCurrent current = law.Current(power.P, power.Q, v);
        Pair currentByX = new(current.ByP, current.ByQ);

        // (A6) The station's spring in series with the EVs' answer.
        Spring station = springs[Limit.Station];
        double perSeries = 1 / (1 + station.Stiffness * evs.Slope);
        double drift = (evs.Drift - evs.Slope * station.Shift) * perSeries;
        double slope = evs.Slope * perSeries;

        // (A2) to (A5): the residuals, with σ the price of loss.
        double sigma = z.Dot(parentPrices) + m * law.Z2;
        double perE = 1 / (1 + law.Z2 * current.ByV);
        double residualV = (law.Tap * parent.V - v - 2 * z.Dot(power) - law.Z2 * current.Value) * perE;
        Pair residualX = children.Power + new Pair(grid.LoadP + evs.Load, grid.LoadQ) + v * shunt - power + new Pair(drift, 0);
        Pair residualLambda = parentPrices + 2 * m * z + sigma * currentByX - state.Prices;
        double residualM = m + sigma * current.ByV + shunt.Dot(state.Prices) - children.VoltagePrice
            - state.Multipliers[Limit.Voltage] - springs[Limit.Voltage].Shift;

        // The curvature of the losses. A negative σ would make the problem look non-convex, so it counts as 0 here.
        double weight = Fast.Max(sigma, 0) * current.PerV;
        SymmetricMatrix hessianXX = 2 * weight * new SymmetricMatrix(law.FormPP, law.FormPQ, law.FormQQ);
        Pair hessianXV = -weight * currentByX;
        double d = children.Stiffness + springs[Limit.Voltage].Stiffness - 2 * weight * current.ByV;
        if (site.Budget[Limit.Line] > 0)
        {
            LineRating rating = LineRating.At(grid.LineLimit, power.Q);
            Pair normal = new(1, _lineTilt = rating.Tilt);
            residualLambda += (state.Multipliers[Limit.Line] + springs[Limit.Line].Shift) * normal;
            hessianXX += SymmetricMatrix.Outer(normal, 0.5 * springs[Limit.Line].Stiffness * normal)
                + new SymmetricMatrix(0, 0, Fast.Max(state.Multipliers[Limit.Line], 0) * rating.Curvature);
        }

        // (A7) Eliminate Δv and Δm.
        Pair a = perE * (2 * z + law.Z2 * currentByX), j = currentByX - current.ByV * a;
        Pair f = children.ByVoltage + shunt, k = hessianXV - d * a;
        SymmetricMatrix stiffnessK = hessianXX + SymmetricMatrix.Outer(a, 0.5 * d * a - hessianXV);
        double c = law.Tap * perE, perDetT = 1 / (1 + a.Dot(f));
        Pair fSolved = perDetT * f;

        // (A8) Eliminate λ: (I + N′·K)·x = T⁻¹·(r_x + f·v̂) − N′·(the second right-hand side), with N′ = T⁻¹·N·T⁻ᵀ.
        SymmetricMatrix complianceN = (children.ByPrice + new SymmetricMatrix(slope, 0, 0)).Sheared(-1 * fSolved, a);
        SymmetricMatrix complianceW = complianceN.InSeriesWith(stiffnessK, out double perDeterminant);
        SymmetricMatrix adjugateK = stiffnessK.Adjugate(), adjugateN = complianceN.Adjugate();
        Pair lambda0 = residualLambda - residualM * a + residualV * k;
        Pair balance0 = residualX + (residualV - a.Dot(residualX)) * fSolved;
        Pair x0 = perDeterminant * (balance0 + adjugateK * (adjugateN * balance0)) - complianceW * lambda0;
        Pair xByV = c * (perDeterminant * (fSolved + adjugateK * (adjugateN * fSolved)) - complianceW * k);

        // (A9) The reply.
        double sentCurrent = current.Value + j.Dot(x0) + current.ByV * residualV;
        double v0 = residualV - a.Dot(x0);
        reply.Power = power + x0 + sentCurrent * z;
        reply.VoltagePrice = law.Tap * m - c * (residualM + fSolved.Dot(lambda0 + stiffnessK * x0) + d * v0 + hessianXV.Dot(x0));
        reply.ByPrice = complianceW.Sheared(z, j);
        reply.ByVoltage = xByV + (j.Dot(xByV) + current.ByV * c) * z;
        reply.Stiffness = Fast.Max(0, c * (fSolved.Dot(c * k + stiffnessK * xByV) + d * (c - a.Dot(xByV)) + hessianXV.Dot(xByV)));
        reply.Strain = 0;

        (_z, _a, _j, _hessianXV, _c, _perE, _currentByV) = (z, a, j, hessianXV, c, perE, current.ByV);
        (_fSolved, _k, _stiffnessK, _complianceW, _d) = (fSolved, k, stiffnessK, complianceW, d);
        (_stationDrift, _stationSlope, _springs) = (drift, slope, springs);
        (_x0, _xByV, _lambda0, _v0, _residualM) = (x0, xByV, lambda0, residualV, residualM);
    }

    /// <summary>Turns the parent's increments into this bus's own, and into the change in each limit's usage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Solve(in Signal parentStep, out BusState step, out PerLimit<double> usageStep)
    {
        Pair parentLambda = new(parentStep.Price, parentStep.ReactivePrice);
        double lossPriceStep = _z.Dot(parentLambda);
        Pair passedOn = parentLambda + lossPriceStep * _j;
        Pair x = _x0 + parentStep.V * _xByV - _complianceW * passedOn;
        double v = _v0 + _c * parentStep.V - _a.Dot(x);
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
}
