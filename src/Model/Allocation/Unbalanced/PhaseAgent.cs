using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// Everything that one bus of an unbalanced feeder computes, in the sweeps of <see cref="BusAgent"/>. Its messages are lists of numbers,
/// whose meaning follows from the pass, and replies add up number by number. It makes an offer for each socket.
/// </summary>
internal sealed class PhaseAgent
{
    private readonly PhaseSite _site = new();
    private readonly PhaseRounds _rounds;
    private readonly PhaseCheck _check;
    private readonly Exposure _usedUp;
    private readonly AllocationMethod _method;
    private double[] _signal = [], _children = [], _allowances = [];
    private int _stride, _signalLength, _childrenLength;
    private double _busPrice;
    private bool _started;

    public PhaseAgent(PhaseSetup setup, AllocationMethod method)
    {
        (_method, _rounds, _check) = (method, new PhaseRounds(_site, method), new PhaseCheck(_site));
        _usedUp = new Exposure(_site, limit => !limit.IsOpen, strict: true);
        Configure(setup);
    }

    /// <summary>For the children, after <see cref="Descend"/>.</summary>
    public ReadOnlySpan<double> Signal => _signal.AsSpan(0, _signalLength);

    /// <summary>For the EVs of each socket, after <see cref="Descend"/>.</summary>
    public Offer[] Offers { get; private set; } = [];

    /// <summary>Where the answers of each socket's EVs go, before <see cref="Ascend"/>.</summary>
    public Bid[] Bids { get; private set; } = [];

    /// <summary>Where the children's replies are added up, before <see cref="Ascend"/>.</summary>
    public Span<double> Children => _children.AsSpan(0, _childrenLength);

    /// <summary>Takes new data between solves, and keeps the last solution as a start.</summary>
    public void Configure(PhaseSetup setup)
    {
        _site.Configure(setup);
        _check.Configure();
        _stride = PhaseEquations.Stride(setup.Width);
        _signal = new double[Math.Max(CornerPhasors.Length, Math.Max(2 * _stride, Reach.Length * setup.Probes))];
        _children = new double[Math.Max(
            Math.Max(LengthUp(Pass.Commit, setup.Width), LengthUp(Pass.Measure, setup.Width)), LengthUp(Pass.AdmmRound, setup.Width))];
        (Offers, Bids, _allowances) = (new Offer[setup.Sockets], new Bid[setup.Sockets], new double[setup.Sockets]);
    }

    /// <summary>The numbers in this bus's reply.</summary>
    public int ReplyLength(Pass pass) => _site.Setup.IsSubstation ? 0 : LengthUp(pass, _site.Setup.ParentWidth);

    /// <summary>Takes the parent's signal, which is empty at a substation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Descend(in Command command, ReadOnlySpan<double> parent, ref Totals totals)
    {
        _signalLength = 2 * _stride;
        if (command.IsRound)
        {
            _rounds.Descend(command, parent, _children);
            SendPrices();
        }
        else if (command.Pass is Pass.BeginSurvey or Pass.Survey or Pass.Check)
        {
            FollowVoltages(command.Pass, command.Factor, parent, ref totals);
        }
        else
        {
            DescendAroundRounds(command, parent, ref totals);
        }

        _childrenLength = LengthUp(command.Pass, _site.Setup.Width);
        Children.Clear();
    }

    /// <summary>Adds its reply to the parent's sum, which is empty at a substation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ascend(in Command command, Span<double> parent, ref Totals totals)
    {
        if (command.IsRound)
        {
            _rounds.Ascend(command, Bids, Children, parent, ref totals);
            return;
        }

        switch (command.Pass)
        {
            case Pass.Census when _site.Surveyed:
                _rounds.Enrol(command, Bids, Children, parent, ref totals);
                totals.Findings |= Array.Exists(_site.Limits, limit => limit.IsBroken) ? Findings.BaseLoadBreaksLimit : Findings.None;
                break;
            case Pass.Guess:
                _rounds.Hear(Bids, ref totals);
                break;
            case Pass.BeginSurvey or Pass.Survey or Pass.Check:
                SupplyCurrents(parent);
                totals.Overuse = Fast.Max(totals.Overuse, _site.StrayPu(survey: command.Pass != Pass.Check));
                break;
            case Pass.Appraise:
                _usedUp.Ascend(Children, parent);
                break;
            case Pass.Commit or Pass.ScaleBack:
                Commit(command, parent);
                break;
            case Pass.Measure:
                _check.MeasureUp(command, Children, parent, ref totals);
                break;
            case Pass.Publish:
                totals.Load += _check.EvLoad;
                totals.PrimalShrink = Fast.Max(totals.PrimalShrink, Offers.Length > 0 ? _check.Shrink : 0);
                break;
            default:
                break;
        }
    }

    /// <summary>The bus after a finished solve. Its price is the highest of its sockets', or without one, of the cars beyond it.</summary>
    public BusReading Read(double alpha) => !_site.Surveyed ? default : _check.Read() with
    {
        Price = PerKw(_busPrice, alpha),
        Blocked = _site.Setup.StationLimit > 0 && _allowances.Contains(0),
    };

    /// <summary>
    /// A socket's marginal utility per kW after a finished solve: 0 where no limit holds it back, and infinite if it is blocked.
    /// </summary>
    public double PriceOf(int socket, double alpha) =>
        _allowances[socket] == 0 ? double.PositiveInfinity : PerKw(Offers[socket].Price, alpha);

    private static double PerKw(double price, double alpha) => price > 0 ? price * Math.Pow(BusParameters.BaseKva, -alpha) : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int LengthUp(Pass pass, int width)
    {
        int stride = PhaseEquations.Stride(width);
        return pass switch
        {
            Pass.NewtonLinearize or Pass.AdmmRound => (width + 1) * stride,
            Pass.Start => _method == AllocationMethod.Dual ? stride : (width + 1) * stride,
            Pass.BeginSurvey or Pass.Survey or Pass.Check => CornerPhasors.Length,
            Pass.Commit or Pass.ScaleBack => CornerPhasors.Length + stride,
            Pass.Measure => 2 * stride + LoadGrowth.Length(width),
            Pass.NewtonDirection or Pass.Guess or Pass.Publish => 0,
            _ => stride,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SendPrices()
    {
        _rounds.Equations.Down.CopyTo(_signal.AsSpan());
        _rounds.Equations.DownStep.CopyTo(_signal.AsSpan(_stride));
        if (Offers.Length > 0)
        {
            _rounds.Price(Offers);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FollowVoltages(Pass pass, double momentum, ReadOnlySpan<double> parent, ref Totals totals)
    {
        CornerFlow flow = _site.Flow;
        if (pass == Pass.BeginSurvey)
        {
            flow.Reset(default, default);
            flow.ClearEvs();
        }

        double movement = flow.FollowParent(
            parent.IsEmpty ? PhaseSite.Source(pass != Pass.Check) : CornerFlow.In(parent), momentum, ref CornerFlow.In(_signal.AsSpan()));
        totals.Change = Fast.Max(totals.Change, pass == Pass.Check && _site.IsCollapsed ? 0 : movement);
        totals.PrimalShrink = Fast.Max(totals.PrimalShrink, movement * _site.PerLeastHeadroom);
        _signalLength = CornerPhasors.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SupplyCurrents(Span<double> parent)
    {
        _site.Flow.Supply(CornerFlow.In(Children));
        if (!parent.IsEmpty)
        {
            _site.Flow.Send(ref CornerFlow.In(parent));
        }
    }

    private void Commit(in Command command, Span<double> parent)
    {
        if (command.Pass == Pass.Commit)
        {
            _check.Commit(Bids);
        }

        SupplyCurrents(parent);
        _check.GatherLoads(Children[CornerPhasors.Length..]);
        _rounds.Equations.PassUp(Children[CornerPhasors.Length..], parent.IsEmpty ? [] : parent[CornerPhasors.Length..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DescendAroundRounds(in Command command, ReadOnlySpan<double> parent, ref Totals totals)
    {
        switch (command.Pass)
        {
            case Pass.Census when _site.Surveyed:
                _rounds.Equations.FollowParent(parent);
                SendPrices();
                Allow(parent[(parent.Length / 2)..], _signal.AsSpan(_stride));
                totals.Findings |= _started ? Findings.None : Findings.NeedsColdStart;
                break;
            case Pass.Census:
                totals.Findings |= Findings.NeedsSurvey;
                break;
            case Pass.Appraise:
                _site.Appraise(command.Factor, collapsed: command.Cold);
                _rounds.Equations.Configure();
                break;
            case Pass.Guess:
                _rounds.Seed(command);
                _rounds.Equations.FollowParent(parent);
                SendPrices();
                break;
            case Pass.Commit:
                _started = !command.Cold;
                _rounds.Finish(command);
                break;
            case Pass.Measure:
                _check.MeasureDown(command, parent, _signal);
                _signalLength = Reach.Length * _site.Setup.Probes;
                break;
            case Pass.ScaleBack:
                _check.ScaleBack(command, parent, _signal);
                break;
            default:
                Publish(parent);
                break;
        }
    }

    /// <summary>
    /// Blocks the sockets that would worsen a limit that base load uses up, and gives the others a rough most for a first rate.
    /// </summary>
    private void Allow(ReadOnlySpan<double> parent, Span<double> own)
    {
        _usedUp.Descend(parent, own);
        for (int socket = 0; socket < Offers.Length; socket++)
        {
            Offers[socket].Allowance = _allowances[socket] =
                _site.IsCollapsed || _usedUp.Reaches(socket, own) ? 0 : Math.Min(_site.Setup.StationLimit, _site.Setup.RoughMostLoad);
        }
    }

    // An interior-point method leaves a trace of a price where no limit binds, which would pass for a limit on the rate.
    private void Publish(ReadOnlySpan<double> parent)
    {
        _rounds.Equations.FollowParent(parent);
        SendPrices();
        Span<double> binding = _signal.AsSpan(_stride);
        _check.Binding.Descend(parent[(parent.Length / 2)..], binding);
        _busPrice = _site.Patterns == 0 && !parent.IsEmpty ? parent[parent.Length / 2] : 0;
        for (int channel = _site.Setup.Probes; channel < _site.Setup.Width && Offers.Length == 0; channel++)
        {
            _busPrice = Math.Max(_busPrice, _started && binding[channel] > 0 ? _signal[channel] : 0);
        }

        for (int socket = 0; socket < Offers.Length; socket++)
        {
            ref Offer offer = ref Offers[socket];
            offer.Price = _started && _check.Binding.Reaches(socket, binding) ? offer.Price : 0;
            offer.Allowance = _check.ScaleOf(socket);
            _busPrice = Math.Max(_busPrice, offer.Price);
        }

        // The first channel is a probe, which has no count, so its place carries the price to children without cars.
        binding[0] = _busPrice;
    }
}
