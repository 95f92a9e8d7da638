using EvAgents.Model.Allocation.Admm;
using EvAgents.Model.Allocation.Dual;
using EvAgents.Model.Allocation.Newton;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// The coordinator's part in one solve: it chooses each sweep from the totals of the one before. A runtime takes the
/// commands from <see cref="Run"/> one at a time, carries each through the tree, and puts the answer in <see cref="Totals"/>.
/// </summary>
internal sealed class SweepCoordinator(AllocationSettings settings)
{
    // Scaling behind the broken limits alone is tried first. After that every rate falls, by a growing margin.
    private const int LocalScaleBacks = 3;
    private const int MostScaleBacks = 40;

    private readonly List<double> _residuals = [];
    private int _sweeps;

    /// <summary>The answer to the last sweep.</summary>
    public Totals Totals;

    public double Alpha => settings.Alpha;

    /// <summary>How the rounds ended. A method sets it when it stops before they run out.</summary>
    public SolveStatus Status { get; set; }

    /// <summary>The result, once <see cref="Run"/> has ended.</summary>
    public SolveReport? Report { get; private set; }

    /// <summary>See <see cref="Command.LimitWeight"/>.</summary>
    public double LimitWeight => Spending / Math.Max(Limits, 1);

    public double Spending { get; set; }

    public int Limits { get; private set; }

    public int Rounds => _residuals.Count;

    public bool HasRoundsLeft => Rounds < (settings.MaxRounds ?? Method.DefaultRounds);

    private ICoordinatorMethod Method { get; } = settings.Method switch
    {
        AllocationMethod.Admm => new AdmmCoordinator(),
        AllocationMethod.Dual => new DualCoordinator(),
        _ => new NewtonCoordinator(),
    };

    public IEnumerable<Command> Run(bool cold)
    {
        yield return Order(Pass.Census) with { Cold = cold };
        if (Totals.Findings.HasFlag(Findings.NeedsSurvey))
        {
            yield return Order(Pass.BeginSurvey);
            for (int sweep = 0; sweep < BusFlow.MostSweeps && Totals.Change > BusFlow.Tolerance; sweep++)
            {
                yield return Order(Pass.Survey);
            }

            yield return Order(Pass.Census) with { Cold = cold };
        }

        bool baseLoadBreaksLimit = Totals.Findings.HasFlag(Findings.BaseLoadBreaksLimit);
        bool anyEv = Totals.Spending != 0;
        foreach (Command command in anyEv ? Optimize(cold) : [])
        {
            yield return command;
        }

        // A cold commit tells the buses that they have nothing worth starting from next time.
        bool forget = !anyEv || Status is SolveStatus.Stalled or SolveStatus.NumericalTrouble;
        yield return Method.Finish(Order(Pass.Commit)) with { Cold = forget };
        foreach (Command command in EnforceLimits())
        {
            yield return command;
        }

        yield return Order(Pass.Publish);
        Report = new SolveReport
        {
            Status = Status,
            Residuals = _residuals,
            Sweeps = _sweeps,
            ScaleBack = 1 - Totals.PrimalShrink,
            BaseLoadBreaksLimit = baseLoadBreaksLimit,
            TotalKw = PerUnit.ToKilo(Totals.Load),
        };
    }

    /// <summary>Counts a sweep, and gives its command.</summary>
    public Command Order(Pass pass)
    {
        _sweeps++;
        return new Command(pass) { Method = settings.Method, Alpha = settings.Alpha, LimitWeight = LimitWeight };
    }

    /// <summary>Records a round, and returns whether the solve is over.</summary>
    public bool EndRound(double residual, double tolerance)
    {
        _residuals.Add(residual);
        Status = !double.IsFinite(residual + Spending) ? SolveStatus.NumericalTrouble
            : residual <= tolerance ? SolveStatus.Converged
            : SolveStatus.OutOfRounds;
        return Status != SolveStatus.OutOfRounds;
    }

    private IEnumerable<Command> Optimize(bool cold)
    {
        if (!cold && !Totals.Findings.HasFlag(Findings.NeedsColdStart))
        {
            Spending = Totals.Spending;
            Limits = Totals.Limits;
            foreach (Command command in Method.Rounds(this, cold: false))
            {
                yield return command;
            }

            if (Status == SolveStatus.Converged || !HasRoundsLeft)
            {
                yield break;
            }
        }

        if (!cold)
        {
            yield return Order(Pass.Census) with { Cold = true };
        }

        Spending = Totals.Spending;
        Limits = Totals.Limits;
        yield return Order(Pass.Guess);
        Spending = Totals.Spending;
        foreach (Command command in Method.Rounds(this, cold: true))
        {
            yield return command;
        }
    }

    private IEnumerable<Command> EnforceLimits()
    {
        for (int attempt = 0; attempt <= MostScaleBacks; attempt++)
        {
            int sweep = 0;
            do
            {
                yield return Order(Pass.Check);
            }
            while (Totals.Change > BusFlow.Tolerance && ++sweep < BusFlow.MostSweeps);

            bool settled = Totals.Change <= BusFlow.Tolerance;
            if (settled && Totals.Overuse == 0)
            {
                yield break;
            }

            double factor = attempt == MostScaleBacks ? 0
                : !settled ? 0.5
                : attempt < LocalScaleBacks ? 1
                : Math.Max(0.5, 1 - Math.ScaleB(1e-9, attempt)) / (1 + Totals.Overuse);
            yield return Order(Pass.ScaleBack) with { Factor = factor };
        }
    }
}
