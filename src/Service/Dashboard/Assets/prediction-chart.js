// The uncharged EVs at each station, beside the fluid model's steady state.
/** @import { Diagram, Feeder } from './types.js' */
import { Chart, FROM_ZERO, WHOLE_STEPS } from './chart.js';
import { fixed, greatest, shortened, sum } from './words.js';

const LONGEST_LABEL = 9;
const MOST_STATIONS = 12;

/**
 * @param {Diagram} diagram
 * @returns {(feeder: Feeder) => void}
 */
export function predictionChart({ colours, buses }) {
  const labels = new Map(buses.map(({ id, label }) => [id, label]));

  /** @type {Feeder['stations']} */
  let stations = [];
  let stationCount = 0;

  /**
   * @param {string} label
   * @param {string} colour
   * @param {-1 | 1} align
   * @returns {uPlot.Series}
   */
  const bars = (label, colour, align) =>
    ({ label, stroke: colour, fill: colour, width: 0, paths: uPlot.paths.bars?.({ align, size: [0.36, 28] }), points: { show: false } });

  const longestLabel = () => Math.min(LONGEST_LABEL, greatest([1, ...stations.map(({ bus }) => bus.length)]));

  /** @param {uPlot} plot */
  const crowded = plot => stations.length * (4 + 7 * longestLabel()) > plot.width - 75;

  const [blue, orange] = colours.series;
  const chart = new Chart('prediction', colours, {
    x: {
      label: () => (stationCount > MOST_STATIONS ? `Bus (the ${MOST_STATIONS} largest gaps of ${fixed(stationCount)})` : 'Bus'),
      grid: { show: false },
      incrs: WHOLE_STEPS,
      space: 8,
      rotate: plot => (crowded(plot) ? -50 : 0),
      size: plot => (crowded(plot) ? 16 + 5.5 * longestLabel() : 22),
      values: (_, ticks) => ticks.map(tick => shortened(stations[tick]?.bus ?? '', LONGEST_LABEL)),
    },
    y: { label: 'Uncharged EVs (cars)' },
    scales: { x: { time: false, range: () => [-0.6, stations.length - 0.4] }, y: FROM_ZERO },
    series: [
      bars('Mean', blue, -1),
      bars('Predicted', orange, 1),
      { label: 'Now', stroke: colours.ink, paths: () => null, points: { show: true, size: 6, fill: colours.ink } },
    ],
    describe: index => `Bus ${labels.get(stations[index].bus)}: ${compare([stations[index]])}`,
  });

  return feeder => {
    stations = furthestOff(feeder.stations);
    stationCount = feeder.stations.length;
    const gap = feeder.prediction_gap === null ? '' : ` Bus by bus, the gap is ${fixed(100 * feeder.prediction_gap)} %.`;
    chart.show(
      [
        [...stations.keys()],
        stations.map(station => station.mean_uncharged),
        stations.map(station => station.predicted_uncharged),
        stations.map(station => station.uncharged),
      ],
      compare(feeder.stations) + gap,
    );
  };
}

/**
 * As many stations as can be read, in their own order.
 * @param {Feeder['stations']} stations
 */
function furthestOff(stations) {
  const gaps = stations.map(station => Math.abs(station.mean_uncharged - station.predicted_uncharged));
  const shown = [...gaps.keys()].sort((a, b) => gaps[b] - gaps[a]).slice(0, MOST_STATIONS);
  return shown.sort((a, b) => a - b).map(index => stations[index]);
}

/** @param {Feeder['stations']} stations */
function compare(stations) {
  const now = sum(stations.map(station => station.uncharged));
  const mean = sum(stations.map(station => station.mean_uncharged));
  const predicted = sum(stations.map(station => station.predicted_uncharged));
  return `${fixed(now)} now, mean ${fixed(mean, 1)}, predicted ${fixed(predicted, 1)}.`;
}
