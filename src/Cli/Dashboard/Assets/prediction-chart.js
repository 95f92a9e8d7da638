// The uncharged EVs at each station, beside the fluid model's steady state.
/** @import { Colours, Feeder } from './types.js' */
import { Chart, FROM_ZERO, WHOLE_STEPS } from './chart.js';
import { fixed, greatest, shortened, sum } from './words.js';

const LONGEST_LABEL = 10;

/**
 * @param {Colours} colours
 * @returns {(feeder: Feeder) => void}
 */
export function predictionChart(colours) {
  /** @type {Feeder['stations']} */
  let stations = [];

  /**
   * @param {string} label
   * @param {string} colour
   * @param {-1 | 1} align
   * @returns {uPlot.Series}
   */
  const bars = (label, colour, align) =>
    ({ label, stroke: colour, fill: colour, width: 0, paths: uPlot.paths.bars?.({ align, size: [0.36, 28] }), points: { show: false } });

  const [blue, orange] = colours.series;
  const chart = new Chart('prediction', colours, {
    x: {
      label: 'Bus',
      grid: { show: false },
      incrs: WHOLE_STEPS,
      space: () => 6 + 7 * Math.min(LONGEST_LABEL, greatest([1, ...stations.map(({ bus }) => bus.length)])),
      values: (_, ticks) => ticks.map(tick => shortened(stations[tick]?.bus ?? '', LONGEST_LABEL)),
    },
    y: { label: 'Uncharged EVs (cars)' },
    scales: { x: { time: false, range: () => [-0.6, stations.length - 0.4] }, y: FROM_ZERO },
    series: [
      bars('Mean', blue, -1),
      bars('Predicted', orange, 1),
      { label: 'Now', stroke: colours.ink, paths: () => null, points: { show: true, size: 6, fill: colours.ink } },
    ],
    describe: index => `Bus ${stations[index].bus}: ${compare([stations[index]])}`,
  });

  return feeder => {
    stations = feeder.stations;
    const gap = feeder.prediction_gap === null ? '' : ` Bus by bus, the gap is ${fixed(100 * feeder.prediction_gap)} %.`;
    chart.show(
      [
        [...stations.keys()],
        stations.map(station => station.mean_uncharged),
        stations.map(station => station.predicted_uncharged),
        stations.map(station => station.uncharged),
      ],
      stations.length > 0 ? compare(stations) + gap : 'There is no prediction. It needs stations with arrival rates in the scenario.',
    );
  };
}

/** @param {Feeder['stations']} stations */
function compare(stations) {
  const now = sum(stations.map(station => station.uncharged));
  const mean = sum(stations.map(station => station.mean_uncharged));
  const predicted = sum(stations.map(station => station.predicted_uncharged));
  return `${fixed(now)} now, mean ${fixed(mean, 1)}, predicted ${fixed(predicted, 1)}.`;
}
