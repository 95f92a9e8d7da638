using System.Numerics;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport;

/// <summary>
/// A power flow that shares no arithmetic with the product's. Exact AC iterates on complex currents and voltages; the other two
/// models follow the equations of Aveklouris, Vlasiou and Zwart. It reads the feeder's own data, and takes only the tree's shape.
/// </summary>
public sealed class ReferenceFlow
{
    private readonly Feeder _feeder;
    private readonly PowerFlowModel _model;
    private readonly Complex[] _impedances, _loads, _shunts;
    private readonly double[] _ratiosAbove, _ratiosBelow, _sources;

    public ReferenceFlow(Feeder feeder, PowerFlowModel model)
    {
        (_feeder, _model) = (feeder, model);
        int count = feeder.BusCount;
        (_impedances, _loads, _shunts) = (new Complex[count], new Complex[count], new Complex[count]);
        (_ratiosAbove, _ratiosBelow, _sources) = (new double[count], new double[count], new double[count]);
        for (int bus = 0; bus < count; bus++)
        {
            Line? line = feeder.LineTo(bus);
            bool reversed = line?.From == feeder.BusIds[bus];
            _impedances[bus] = new Complex(line?.ResistanceOhm ?? 0, line?.ReactanceOhm ?? 0) / Math.Pow(feeder.Data.BaseKv, 2);
            (_ratiosAbove[bus], _ratiosBelow[bus]) = reversed ? (1, line!.TapRatio) : (line?.TapRatio ?? 1, 1.0);
            _sources[bus] = feeder.Data.Substations.FirstOrDefault(source => source.Bus == feeder.BusIds[bus])?.VoltagePu ?? 1;
        }

        foreach (Load load in feeder.Data.Loads)
        {
            _loads[feeder.IndexOf(load.Bus)] += new Complex(load.ActiveKw, load.ReactiveKvar) / 1000;
        }

        foreach (Shunt shunt in feeder.Data.Shunts)
        {
            _shunts[feeder.IndexOf(shunt.Bus)] += new Complex(shunt.ActiveKw, shunt.ReactiveKvar) / 1000;
        }
    }

    /// <summary>Each bus's voltage, and the apparent power that arrives there.</summary>
    public (double[] VoltagePu, double[] LineKva) Solve(IReadOnlyList<double> evKw)
    {
        int count = _feeder.BusCount;
        Complex[] voltages = [.. Enumerable.Repeat(Complex.One, count)], arriving = new Complex[count];
        for (int iteration = 0; iteration < 1000; iteration++)
        {
            for (int bus = 0; bus < count; bus++)
            {
                arriving[bus] = _loads[bus] + _shunts[bus] * Math.Pow(voltages[bus].Magnitude, 2) + evKw[bus] / 1000;
            }

            for (int bus = count - 1; bus >= 0; bus--)
            {
                if (_feeder.ParentOf(bus) is int parent and not Feeder.NoParent)
                {
                    arriving[parent] += arriving[bus] + Loss(_impedances[bus], arriving[bus], voltages[bus] / _ratiosBelow[bus]);
                }
            }

            double movement = 0;
            for (int bus = 0; bus < count; bus++)
            {
                Complex above =
                    _feeder.ParentOf(bus) == Feeder.NoParent ? _sources[bus] : voltages[_feeder.ParentOf(bus)] / _ratiosAbove[bus];
                Complex next = _ratiosBelow[bus] * Below(above, _impedances[bus], arriving[bus], voltages[bus] / _ratiosBelow[bus]);
                (movement, voltages[bus]) = (Math.Max(movement, (next - voltages[bus]).Magnitude), next);
            }

            if (movement < 2e-15 && iteration > 0)
            {
                return ([.. voltages.Select(voltage => voltage.Magnitude)], [.. arriving.Select(power => 1000 * power.Magnitude)]);
            }
        }

        throw new InvalidOperationException("The reference power flow did not settle.");
    }

    private static double InPhaseDrop(Complex impedance, Complex power) => (impedance * Complex.Conjugate(power)).Real;

    private Complex Loss(Complex impedance, Complex power, Complex voltage) => _model switch
    {
        _ when impedance == 0 => 0,
        PowerFlowModel.Ac => impedance * Math.Pow((power / voltage).Magnitude, 2),
        PowerFlowModel.AcZeroAngle => impedance * Math.Pow(InPhaseDrop(impedance, power) / voltage.Real / impedance.Magnitude, 2),
        _ => 0,
    };

    private Complex Below(Complex above, Complex impedance, Complex power, Complex voltage) => _model switch
    {
        PowerFlowModel.Ac => above - impedance * Complex.Conjugate(power / voltage),
        PowerFlowModel.AcZeroAngle => above - InPhaseDrop(impedance, power) / voltage.Real,
        _ => Math.Sqrt(above.Real * above.Real - 2 * InPhaseDrop(impedance, power)),
    };
}
