using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Planning;

/// <summary>The headroom of one bus after another, under one base load. An instance is for one thread.</summary>
internal sealed class HeadroomSearch
{
    // The last step is taken but not solved, and leaves an error far below its own size.
    private const double LastStep = 4e-3;
    private const double Narrowest = 1e-4;
    private const int MostSolves = 80;
    private const double FirstKw = 100;
    private const double UnlimitedKw = 1e9;

    private readonly Feeder _feeder;
    private readonly LimitUsage _usage;
    private readonly double[] _foundKw;
    private double _lastKw = FirstKw;

    public HeadroomSearch(Feeder feeder, PowerFlowModel model, bool constantPower)
    {
        _feeder = feeder;
        _usage = new LimitUsage(feeder, model, constantPower);
        _foundKw = new double[feeder.BusCount];
    }

    public BusHeadroom At(int bus)
    {
        (double kw, (BusLimits Kind, int Bus) limit) = _usage.BrokenInWayOf(bus) is { } broken ? (0, broken) : Search(bus);
        if (kw is > 0 and < double.PositiveInfinity)
        {
            _foundKw[bus] = _lastKw = kw;
        }

        return new BusHeadroom(
            _feeder.BusIds[bus], kw, double.IsFinite(kw) ? new BindingLimit(limit.Kind, _feeder.BusIds[limit.Bus]) : null);
    }

    // Usage is nearly proportional to the load, so the secant method needs two or three solves. A bracket guards it.
    private (double Kw, (BusLimits, int) Limit) Search(int bus)
    {
        int parent = _feeder.ParentOf(bus);
        double kw = parent != Feeder.NoParent && _foundKw[parent] > 0 ? _foundKw[parent] : _lastKw;
        (double fitsKw, double failsKw, double beforeKw, double usedBefore) = (0, double.PositiveInfinity, 0, 0);
        (BusLimits, int) failing = default;
        for (int solve = 0; solve < MostSolves && failsKw - fitsKw > Narrowest * fitsKw; solve++)
        {
            (double used, (BusLimits, int) fullest) = _usage.Under(bus, kw);
            (fitsKw, failsKw, failing) = used <= 1 ? (kw, failsKw, failing) : (fitsKw, kw, fullest);
            double nextKw = kw + (1 - used) * (kw - beforeKw) / (used - usedBefore);
            if (Math.Abs(1 - used) < LastStep && Math.Abs(nextKw - kw) < LastStep * kw)
            {
                return (nextKw, fullest);
            }

            if (fitsKw >= UnlimitedKw)
            {
                return (double.PositiveInfinity, default);
            }

            (beforeKw, usedBefore) = double.IsFinite(used) ? (kw, used) : (beforeKw, usedBefore);
            kw = nextKw > fitsKw && nextKw < failsKw && solve % 4 != 3 ? Math.Min(nextKw, 10 * kw)
                : double.IsInfinity(failsKw) ? 10 * kw
                : fitsKw > 0 ? Math.Sqrt(fitsKw * failsKw)
                : failsKw / 10;
        }

        return (fitsKw, failing);
    }
}
