using EvAgents.Model.Allocation.Admm;
using EvAgents.Model.Allocation.Dual;
using EvAgents.Model.Allocation.Newton;
using EvAgents.Model.Allocation.Unbalanced;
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
    private const int MostCorrections = 20;

    // Under the unbalanced model, budgets that are off by more than this share are not worth solving for exactly.
    // A cold start expects them to be off by the second share.
    private const double RoughMismatch = 0.01;
    private const double ColdMismatch = 1;

    // The power flows after such a solve stop once no voltage moves by more than this share of its headroom, for each unit of mismatch.
    private const double RoughFlowPerMismatch = 0.05;

    // Of thousands of limits few bind, and a correction moves large multipliers between neighbours. With only an even share of the
    // weight, a limit that has to take one over would hold up every step.
    private const double MostBindingLimits = 300;
    private const double MostWeightFactor = 10;

    // The more limits there are, the more they push each other, and the longer it takes to fill each exactly.
    private const double ShortfallPerLimit = 1e-3;
    private const double WidestShortfall = 8e-3;
    private const int LimitsOfOneBus = 3;

    // A power flow that is slow to settle may stop this far short of its tolerance. The measurement allows for what is left.
    private const int QuickSweeps = 10;
    private const double SlowTolerancePu = 2e-7;

    private readonly List<double> _residuals = [];
    private FlowMomentum _momentum;
    private double _weightFactor = 1;
    private int _sweeps;
    private bool _settled;

    /// <summary>The answer to the last sweep.</summary>
    public Totals Totals;

    public double Alpha => settings.Alpha;

    /// <summary>How the rounds ended. A method sets it when it stops before they run out.</summary>
    public SolveStatus Status { get; set; }

    /// <summary>The result, once <see cref="Run"/> has ended.</summary>
    public SolveReport? Report { get; private set; }

    /// <summary>See <see cref="Command.LimitWeight"/>.</summary>
    public double LimitWeight => Spending / Math.Max(Limits, 1) * _weightFactor;

    public double Spending { get; set; }

    public int Limits { get; private set; }

    public int Rounds => _residuals.Count;

    public bool HasRoundsLeft => Rounds < (settings.MaxRounds ?? Method.DefaultRounds);

    public bool IsUnbalanced => settings.PowerFlow == PowerFlowModel.Unbalanced;

    /// <summary>The largest share by which the budgets have just moved; 0 unless they were corrected, or are yet to be.</summary>
    public double Mismatch { get; private set; }

    /// <summary>Whether another correction is sure to follow, so that a method may stop early.</summary>
    public bool IsRough => Mismatch > RoughMismatch;

    private bool WillCorrect => IsRough && Status == SolveStatus.Converged && HasRoundsLeft;

    private ICoordinatorMethod Method { get; } = settings.Method switch
    {
        AllocationMethod.Admm => new AdmmCoordinator(),
        AllocationMethod.Dual => new DualCoordinator(),
        _ => new NewtonCoordinator(),
    };

    public IEnumerable<Command> Run(bool cold)
    {
        yield return Order(Pass.Census) with { Cold = cold };
        foreach (Command command in Totals.Findings.HasFlag(Findings.NeedsSurvey) ? Survey(cold) : [])
        {
            yield return command;
        }

        bool baseLoadBreaksLimit = Totals.Findings.HasFlag(Findings.BaseLoadBreaksLimit);
        bool anyEv = Totals.Spending != 0;
        for (int corrections = 0; ; corrections++)
        {
            foreach (Command command in anyEv ? Optimize(cold && corrections == 0, corrections > 0) : [])
            {
                yield return command;
            }

            // A cold commit tells the buses that they have nothing worth starting from next time.
            bool forget = !anyEv || Status is SolveStatus.Stalled or SolveStatus.NumericalTrouble;
            yield return Method.Finish(Order(Pass.Commit)) with { Cold = forget };
            foreach (Command command in Check())
            {
                yield return command;
            }

            if (!anyEv || Status != SolveStatus.Converged || !(IsRough || Totals.Findings.HasFlag(Findings.NeedsCorrection)))
            {
                break;
            }

            if (corrections >= MostCorrections || !HasRoundsLeft)
            {
                Status = SolveStatus.OutOfRounds;
                break;
            }

            // The last passes are exact whatever the mismatch, so that the rates never rest on a rough power flow.
            Mismatch = Math.Clamp(Totals.Change, double.Epsilon, corrections < MostCorrections / 2 ? ColdMismatch : RoughMismatch);
            _weightFactor = Math.Clamp(Limits / MostBindingLimits, 1, MostWeightFactor);
            yield return Order(Pass.Census) with { Correcting = true };
        }

        Mismatch = 0;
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

    private bool HasSettled(int sweeps) =>
        !(Totals.Change > (!IsUnbalanced ? BusFlow.Tolerance : sweeps < QuickSweeps ? CornerFlow.TolerancePu : SlowTolerancePu))
        || (WillCorrect && Totals.PrimalShrink <= RoughFlowPerMismatch * Math.Min(Mismatch, 0.2));

    private Command OrderFlow(Pass pass, int sweepsDone) =>
        Order(pass) with { Factor = IsUnbalanced ? _momentum.After(sweepsDone, Totals.Change) : 0 };

    private IEnumerable<Command> Survey(bool cold)
    {
        yield return Order(Pass.BeginSurvey);
        for (int sweep = 0; sweep < BusFlow.MostSweeps && !HasSettled(sweep); sweep++)
        {
            yield return OrderFlow(Pass.Survey, sweep + 1);
        }

        if (IsUnbalanced)
        {
            yield return Order(Pass.Appraise) with { Factor = Totals.Overuse, Cold = !HasSettled(QuickSweeps) };
        }

        yield return Order(Pass.Census) with { Cold = cold };
    }

    private IEnumerable<Command> Optimize(bool cold, bool correcting)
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
            yield return Order(Pass.Census) with { Cold = true, Correcting = correcting };
        }

        Mismatch = IsUnbalanced && !correcting ? ColdMismatch : Mismatch;
        Spending = Totals.Spending;
        Limits = Totals.Limits;
        yield return Order(Pass.Guess);
        Spending = Totals.Spending;
        foreach (Command command in Method.Rounds(this, cold: true))
        {
            yield return command;
        }
    }

    private IEnumerable<Command> Check()
    {
        int sweep = 0;
        do
        {
            yield return OrderFlow(Pass.Check, sweep);
        }
        while (!HasSettled(sweep) && ++sweep < BusFlow.MostSweeps);

        _settled = HasSettled(QuickSweeps);
        if (IsUnbalanced)
        {
            yield return Order(Pass.Measure) with
            {
                Factor = Totals.Overuse,
                DualStep = WillCorrect ? 0 : Totals.Change,
                Barrier = Math.Clamp(ShortfallPerLimit * (Limits - LimitsOfOneBus), 0, WidestShortfall),
                Cold = !_settled,
                Correcting = IsRough,
            };
        }
    }

    private IEnumerable<Command> EnforceLimits()
    {
        for (int attempt = 0; attempt <= MostScaleBacks && !(_settled && Totals.Overuse == 0); attempt++)
        {
            double factor = attempt == MostScaleBacks ? 0
                : !_settled ? 0.5
                : attempt < LocalScaleBacks ? 1
                : Math.Max(0.5, 1 - Math.ScaleB(1e-9, attempt)) / (1 + Totals.Overuse);
            yield return Order(Pass.ScaleBack) with { Factor = factor, PrimalStep = 1 / (1 + Totals.Overuse) };
            foreach (Command command in attempt < MostScaleBacks ? Check() : [])
            {
                yield return command;
            }
        }
    }
}
