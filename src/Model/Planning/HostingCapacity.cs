using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Planning;

/// <summary>
/// Finds the largest multiple of the arrival rates at which the steady state meets a target (P6 of docs/reference/planning.md).
/// </summary>
public sealed class HostingCapacity
{
    // The search spans this factor either way from the given traffic, and from one EV an hour.
    private const double Widest = 1 << 20;
    private const double Precision = 1e-6;
    private const double LeastPrecision = 1e-3;
    private const int CurvePoints = 16;

    private readonly ChargingNetwork _network;
    private readonly Traffic _traffic;
    private readonly CapacityTarget _target;
    private readonly InvariantPoint _solver;
    private readonly double _arrivalsPerHour;

    private HostingCapacity(ChargingNetwork network, Traffic traffic, CapacityTarget target, Admission admission)
    {
        _network = network;
        _traffic = traffic;
        _target = target;
        _solver = new InvariantPoint(admission);
        Require.Between(Require.Positive(target.SuccessProbability, "The target"), 0, 1, "The target");
        _arrivalsPerHour = traffic.Arrivals.Where(arrivals => Counts(arrivals.Bus)).Sum(arrivals => arrivals.MeanPerHour);
        if (_arrivalsPerHour == 0)
        {
            string where = target.Bus is null ? "on the feeder" : $"at bus {network.Feeder.BusIds[network.Feeder.IndexOf(target.Bus)]}";
            throw new InvalidInputException($"No EVs arrive {where}. Give an arrival rate, which sets the mix of types to scale.");
        }
    }

    /// <summary>Scales the arrival rates, keeping their mix, until the target just holds.</summary>
    /// <exception cref="InvalidInputException">The target is out of range, nothing arrives, or the feeder is unstable anyhow.</exception>
    public static CapacityPlan Find(ChargingNetwork network, Traffic traffic, CapacityTarget target, Admission admission = Admission.Erlang)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        ArgumentNullException.ThrowIfNull(target);
        return new HostingCapacity(network, traffic, target, admission).Find();
    }

    private CapacityPlan Find()
    {
        Probe present = Solve(1);
        (Probe? holds, Probe? fails) = present.Holds ? (present, (Probe?)null) : (null, present);
        Probe? surelyFails = present.Converged ? fails : null;
        while (NextFactor(holds?.Point.Factor, fails?.Point.Factor) is { } factor)
        {
            Probe probe = Solve(factor);
            (holds, fails) = probe.Holds ? (probe, fails) : (holds, probe);
            surelyFails = probe is { Holds: false, Converged: true } ? probe : surelyFails;
        }

        Probe at = holds ?? fails!;
        Probe beyond = surelyFails ?? fails ?? holds!;
        CapacityOutcome outcome =
            holds is null ? CapacityOutcome.Unreachable : fails is null ? CapacityOutcome.Unlimited : CapacityOutcome.Found;
        double lastFactor = outcome == CapacityOutcome.Found ? Math.Max(2 * at.Point.Factor, Math.Min(1.25, 8 * at.Point.Factor)) : 4;
        return new CapacityPlan
        {
            Outcome = outcome,
            Capacity = at.Point,
            Present = present.Point,
            Prediction = at.Prediction ?? throw at.Instability!,
            BindingLimits = [.. (beyond.Instability?.Limits ?? beyond.Prediction!.BindingLimits).Where(HoldsBackTarget)],
            Curve = [.. Enumerable.Range(1, CurvePoints).Select(k => Solve(lastFactor * k / CurvePoints))
                .Where(probe => probe.Converged).Select(probe => probe.Point)],
            Converged = present.Converged && beyond.Converged && beyond.Point.Factor <= at.Point.Factor * (1 + LeastPrecision),
        };
    }

    // Doubles or halves until the target is bracketed, then bisects: success can jump, which rules out faster root finders.
    private double? NextFactor(double? holds, double? fails) => (holds, fails) switch
    {
        ({ } low, { } high) => high - low > Precision * low ? (low + high) / 2 : null,
        ({ } low, null) when low * Math.Min(1, _arrivalsPerHour) < Widest => 2 * low,
        (null, { } high) when high * Math.Max(1, _arrivalsPerHour) > 1 / Widest => high / 2,
        _ => null,
    };

    private bool Counts(string bus) => _target.Bus is null || bus == _target.Bus;

    private Probe Solve(double factor)
    {
        double arrivals = factor * _arrivalsPerHour;
        try
        {
            Prediction prediction = _solver.Predict(_network, _traffic.WithArrivalScale(factor, _target.Bus));
            Prediction counted = prediction with { Classes = [.. prediction.Classes.Where(each => Counts(each.Bus))] };
            double success = _target.CountsTurnedAway ? counted.ChargedPerHour / arrivals : counted.SuccessProbability;
            return new Probe(new CapacityPoint(factor, arrivals, counted.AdmittedPerHour, success), prediction, null)
            {
                // The search ends where the price jumps, which is the hardest place to solve. In doubt it errs low.
                Holds = prediction.Report.Converged && success >= _target.SuccessProbability * (1 - 1e-12),
            };
        }
        catch (UnstableFeederException instability)
        {
            return new Probe(new CapacityPoint(factor, arrivals, arrivals, 0), null, instability);
        }
    }

    private bool HoldsBackTarget(BindingLimit limit)
    {
        if (_target.Bus is null || limit.Kind == BusLimits.Station)
        {
            return Counts(limit.Bus);
        }

        // A line holds back the buses behind it, and a voltage those that share some impedance with its bus.
        Feeder feeder = _network.Feeder;
        int limited = feeder.IndexOf(limit.Bus);
        for (int bus = feeder.IndexOf(_target.Bus); bus != Feeder.NoParent; bus = feeder.ParentOf(bus))
        {
            bool feedsIt = bus <= limited && limited < feeder.SubtreeEnd(bus);
            if (limit.Kind != BusLimits.Voltage ? bus == limited : feedsIt && feeder.Buses[bus].HasImpedance)
            {
                return true;
            }
        }

        return false;
    }

    private sealed record Probe(CapacityPoint Point, Prediction? Prediction, UnstableFeederException? Instability)
    {
        public bool Holds { get; init; }

        public bool Converged => Prediction?.Report.Converged ?? true;
    }
}
