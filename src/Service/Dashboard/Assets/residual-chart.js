// The residual after each round of the last solve.
/** @import { Colours, Feeder } from './types.js' */
import { Chart, WHOLE_STEPS } from './chart.js';
import { amount, counted, duration } from './words.js';

// A residual of 0 has no logarithm.
const FLOOR = 1e-16;

/** @type {Record<string, string | undefined>} */
const ENDINGS = { converged: 'Converged', 'out-of-rounds': 'Not converged', stalled: 'Stalled' };

/**
 * @param {Colours} colours
 * @returns {(feeder: Feeder) => void}
 */
export function residualChart(colours) {
  /** @type {(number | null)[]} */
  let residuals = [];
  const [blue] = colours.series;
  const chart = new Chart('residual', colours, {
    x: { label: 'Round', incrs: WHOLE_STEPS, space: 36 },
    y: { label: 'Residual (relative)', incrs: WHOLE_STEPS, space: 24, values: (_, powers) => powers.map(power => `1e${power}`) },
    scales: {
      x: { time: false, range: () => [0.5, residuals.length + 0.5] },
      y: { range: (_, least, most) => [Math.floor(least - 0.1), Math.ceil(most + 0.1)] },
    },
    series: [{ label: 'Residual', stroke: blue, width: 2, points: { size: 5, fill: blue } }],
    describe: index => `Round ${index + 1}: ${residuals[index]?.toExponential(1) ?? 'not finite'}`,
  });

  return ({ solve }) => {
    residuals = solve?.residuals ?? [];
    chart.show(
      [residuals.map((_, round) => round + 1), residuals.map(value => (value === null ? null : Math.log10(Math.max(value, FLOOR))))],
      captionOf(solve),
    );
  };
}

/** @param {Feeder['solve']} solve */
function captionOf(solve) {
  if (!solve) return 'There has been no solve yet.';
  const { status, residuals, seconds, age_s } = solve;
  if (status === 'converged' && residuals.length === 0) return 'The last solve needed no rounds.';
  const effort = `${counted(residuals.length, 'round')} and ${amount(1000 * seconds)} ms`;
  return `${ENDINGS[status] ?? 'Numerical trouble'} after ${effort}${age_s < 2 ? '' : `, ${duration(age_s)} ago`}.`;
}
