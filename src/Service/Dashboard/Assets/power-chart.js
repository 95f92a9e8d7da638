/** @import { Colours, Feeder, Sample } from './types.js' */
import { Chart, FROM_ZERO } from './chart.js';
import { find } from './dom.js';
import { amount, timeOfDay } from './words.js';

const KEPT_MS = 3_600_000;
const LONGEST_UNBROKEN_MS = 10_000;
const LEAST_SPAN_S = 30;
const TICK_STEPS_S = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600];

/** Power over time. It starts with what the member remembers, and then asks only for what is new. */
export class PowerChart {
  #span = find('#power-span', HTMLSelectElement);
  #chart;

  /** @type {Sample[]} */
  #samples = [];

  /** @type {(Partial<Sample> & {at: number})[]} */
  #points = [];

  /** @param {Colours} colours */
  constructor(colours) {
    const [blue, orange] = colours.series;
    const points = { show: false };
    this.#chart = new Chart('power', colours, {
      x: {
        label: 'Time of day',
        space: 66,
        incrs: TICK_STEPS_S,
        values: (_, ticks, _axis, _space, step) => ticks.map(tick => timeLabel(tick, step)),
      },
      y: { label: 'Power (kW)' },
      scales: { x: { range: (_, first, last) => [Math.min(first, last - LEAST_SPAN_S), last] }, y: FROM_ZERO },
      series: [
        { label: 'EVs', stroke: blue, fill: `${blue}22`, width: 2, points },
        { label: 'Their limits', stroke: orange, width: 1.5, dash: [4, 3], points },
        { label: 'Base load', stroke: colours.muted, width: 1.5, points },
      ],
      describe: index => describe(this.#points[index]),
    });
    this.#span.addEventListener('change', () => this.#draw());
  }

  get lastAt() {
    return this.#samples.at(-1)?.at ?? 0;
  }

  /** @param {Feeder} feeder */
  show({ samples, taken_at }) {
    // Samples from the future are those of a clock that has since been set back.
    const kept = this.#samples.filter(({ at }) => at > taken_at - KEPT_MS && at < taken_at + LONGEST_UNBROKEN_MS);
    this.#samples = kept.concat(samples);
    this.#draw();
  }

  #draw() {
    const shown = this.#samples.filter(({ at }) => at >= this.lastAt - 1000 * Number(this.#span.value));

    // A point without values breaks the lines where nothing is known.
    const points = shown.flatMap((sample, index) =>
      (index > 0 && sample.at - shown[index - 1].at > LONGEST_UNBROKEN_MS ? [{ at: sample.at - 1 }, sample] : [sample]));
    this.#points = points;

    /** @param {keyof Sample} key */
    const column = key => this.#points.map(point => point[key] ?? null);
    this.#chart.show(
      [points.map(({ at }) => at / 1000), column('ev_kw'), column('limit_kw'), column('base_kw')],
      points.length > 0 ? describe(points[points.length - 1]) : 'Nothing is recorded yet.',
    );
  }
}

/**
 * @param {number} seconds
 * @param {number} stepSeconds
 */
const timeLabel = (seconds, stepSeconds) => timeOfDay(seconds).slice(0, stepSeconds < 60 ? 8 : 5);

/** @param {Partial<Sample> & {at: number}} point */
function describe({ at, ev_kw, limit_kw = 0 }) {
  const time = timeOfDay(at / 1000);
  if (ev_kw === undefined) return `Nothing is known just before ${time}.`;
  return `At ${time} EVs drew ${amount(ev_kw)} of ${amount(limit_kw)} kW allowed.`;
}
