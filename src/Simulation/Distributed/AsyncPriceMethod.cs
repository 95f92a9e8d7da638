using EvAgents.Model;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Distributed;

/// <summary>
/// Dual decomposition without rounds or a coordinator, for the balanced models. No agent waits for another: each works from the latest
/// message of each neighbour, and a lost one is made up for by the next. It uses only the public API, so copy it to start your own.
/// </summary>
public sealed class AsyncPriceMethod : INeighbourMethod
{
    /// <inheritdoc/>
    public string Name => "async-price";

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">The network uses the unbalanced model.</exception>
    public void StartBus(BusNode bus)
    {
        ArgumentNullException.ThrowIfNull(bus);
        if (bus.Network.Settings.PowerFlow == PowerFlowModel.Unbalanced)
        {
            throw new InvalidInputException($"The method {Name} knows only the balanced models. Choose the power flow 'ac'.");
        }

        new Bus(bus).Start();
    }

    /// <summary>The EV answers each price per kW with the load that is best for itself at that price.</summary>
    public void StartEv(EvNode ev)
    {
        ArgumentNullException.ThrowIfNull(ev);
        ev.OnMessage((bus, _) =>
        {
            double price = bus.Latest![0];
            double wantedKw = ev.Weight == 0 ? 0
                : price > 0 ? Math.Pow(ev.Weight / price, 1 / ev.Network.Settings.Alpha)
                : ev.Vehicle.MaxKw;
            ev.RateKw = double.IsFinite(Math.Min(wantedKw, ev.Vehicle.MaxKw)) ? wantedKw : ev.RateKw;
            bus.Send(ev.RateKw * ev.Vehicle.Count);
        });
    }

    /// <summary>
    /// Sends (π, κ, v) down and (P, Q, m, height) up, in per unit. The symbols and the equations' numbers are those of
    /// docs/reference/allocation.md.
    /// </summary>
    private sealed class Bus(BusNode node)
    {
        private const double Kilo = BusParameters.BaseKva;
        private const double TypicalRate = 10 / Kilo;

        private readonly BusParameters _grid = node.Network.Feeder.ParametersOf(node.Index);
        private readonly LineLaw _law = new(node.Network.Feeder.ParametersOf(node.Index), node.Network.Settings.PowerFlow);
        private readonly double _alpha = node.Network.Settings.Alpha;
        private readonly double _stationLimit = node.Network.StationAt(node.Index)?.LimitKw / Kilo ?? double.PositiveInfinity;
        private Multiplier _voltage, _line, _station;
        private double _p, _q, _v = Math.Pow(node.BaseVoltagePu, 2), _price, _reactivePrice, _lossPrice, _voltagePrice, _height;

        // An overloaded line's losses would feed on themselves, so they are taken at a voltage that is allowed, or left out.
        private SquaredCurrent Current => _v > _grid.MinV / 2 ? _law.Current(_p, _q, Math.Max(_v, _grid.MinV)) : default;

        private double MostP => Math.Sqrt(Math.Max(Math.Pow(_grid.LineLimit, 2) - _q * _q, 1e-12));

        /// <summary>
        /// Prices are passed on as they come, and loads as they come from the longest branch, so that news travels at the links' speed.
        /// </summary>
        public void Start()
        {
            double period = Math.Max(node.RoundTripSeconds / 2, 1e-3);
            var down = new Pace(node, period, isSource: node.Parent is null, SendDown);
            var up = new Pace(node, period, isSource: node.Children.Count == 0, SendUp);
            node.OnMessage((from, message) =>
            {
                if (from == node.Parent)
                {
                    down.Prompt();
                }
                else if (message is [_, _, _, double height] && height >= _height - 1)
                {
                    up.Prompt();
                }
            });
        }

        private static double Sum(IReadOnlyList<Neighbour> neighbours, int number) => neighbours.Sum(each => each.Latest?[number] ?? 0);

        private void SendDown()
        {
            IReadOnlyList<double> parent = node.Parent?.Latest ?? [0, 0, 1];
            _v = _law.Voltage(parent[2], _p, _q);

            // (A4)
            SquaredCurrent current = Current;
            _lossPrice = _grid.R * parent[0] + _grid.X * parent[1] + (_grid.R * _grid.R + _grid.X * _grid.X) * _voltagePrice;
            _price = parent[0] + 2 * _voltagePrice * _grid.R + _lossPrice * current.ByP + _line.Value;
            _reactivePrice = parent[1] + 2 * _voltagePrice * _grid.X + _lossPrice * current.ByQ + _line.Value * _q / MostP;
            foreach (Neighbour child in node.Children)
            {
                child.Send(_price, _reactivePrice, _v);
            }

            foreach (Neighbour ev in node.Evs)
            {
                ev.Send((_price + _station.Value) * Math.Pow(Kilo, -_alpha));
            }
        }

        private void SendUp()
        {
            // (A3)
            double evLoad = Sum(node.Evs, 0) / Kilo;
            _p = _grid.LoadP + _grid.ShuntP * _v + evLoad + Sum(node.Children, 0);
            _q = _grid.LoadQ + _grid.ShuntQ * _v + Sum(node.Children, 1);
            _height = node.Children.Select(child => child.Latest?[3] + 1 ?? 0).DefaultIfEmpty().Max();

            double spending = Math.Pow(TypicalRate, 1 - _alpha);
            _voltage.Update(_grid.MinV - _v, Math.Pow(node.BaseVoltagePu, 2) - _grid.MinV, spending, _alpha);
            _line.Update(_p - MostP, MostP - node.BaseKw / Kilo, spending, _alpha);
            _station.Update(evLoad - _stationLimit, _stationLimit, spending, _alpha);

            // (A5)
            SquaredCurrent current = Current;
            _voltagePrice = Sum(node.Children, 2) + _voltage.Value
                - _lossPrice * current.ByV - _grid.ShuntP * _price - _grid.ShuntQ * _reactivePrice;
            node.Parent?.Send(_p + _grid.R * current.Value, _q + _grid.X * current.Value, _grid.Tap * _voltagePrice, _height);
        }
    }

    /// <summary>
    /// The price of one limit, which grows by a factor while the limit is overused, and shrinks while it is not. Its gain creeps up while
    /// it keeps moving one way, and drops when it turns.
    /// </summary>
    private struct Multiplier
    {
        private const double LeastGain = 0.1, MostGain = 1000, Creep = 1.02, Drop = 0.5, MostStep = 0.2;

        // Relative to its first guess. A price that fell to 0 could never grow again.
        private const double LeastShare = 1e-6, MostShare = 1e30;

        private double _gain, _lastShare;

        public double Value { get; private set; }

        public void Update(double excess, double headroom, double spending, double alpha)
        {
            if (double.IsFinite(headroom))
            {
                double scale = spending / Math.Max(headroom, 1e-9);
                double share = headroom > 0 ? Math.Clamp(excess / headroom, -1, 1) : 1;
                _gain = Math.Clamp(_gain * (share * _lastShare > 0 ? Creep : Drop), LeastGain, MostGain);
                _lastShare = share;
                double step = alpha * Math.Clamp(_gain * share, -MostStep, MostStep);
                Value = Value == 0 ? scale : Math.Clamp(Value * Math.Exp(step), Math.Pow(LeastShare, alpha) * scale, MostShare * scale);
            }
        }
    }

    /// <summary>Sends about once a period: when prompted by a neighbour's message, or else by the bus's own clock.</summary>
    private sealed class Pace
    {
        private readonly AgentNode _node;
        private readonly double _period, _patience;
        private readonly Action _send;
        private double _promptedAt = double.NegativeInfinity;
        private long _sends;

        public Pace(AgentNode node, double period, bool isSource, Action send)
        {
            (_node, _period, _patience, _send) = (node, period, isSource ? period : 1.25 * period, send);
            SendUnlessPrompted(node.Random.NextDouble() * period);
        }

        public void Prompt()
        {
            if (_node.Seconds - _promptedAt >= _period / 2)
            {
                _promptedAt = _node.Seconds;
                Send();
            }
        }

        private void Send()
        {
            _sends++;
            _send();
            SendUnlessPrompted(_patience);
        }

        private void SendUnlessPrompted(double seconds)
        {
            long sends = _sends;
            _node.After(seconds, () =>
            {
                if (sends == _sends)
                {
                    Send();
                }
            });
        }
    }
}
