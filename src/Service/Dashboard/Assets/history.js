/** @import { Diagram, Feeder, Sample } from './types.js' */
import { Chart, FROM_ZERO } from './chart.js';
import { find, part, say } from './dom.js';
import { amount, fixed, timeOfDay } from './words.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const LONGEST_UNBROKEN_MS = 10_000;
const LEAST_SPAN_S = 30;
const TICK_STEPS_S = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const PHASES = ['L1', 'L2', 'L3'];

/** @typedef {Partial<Sample> & {at: number}} Point One without values breaks the lines where nothing is known. */

/** The charts of power and current over time. They start with what the member remembers, and then ask only for what is new. */
export class History {
  #spans = ['#power-span', '#current-span'].map(id => find(id, HTMLSelectElement));
  #diagram;
  #power;
  #current;
  #byMinute = false;

  /** @type {Sample[]} */
  #seconds = [];

  /** @type {Sample[]} */
  #minutes = [];

  /** @type {Point[]} */
  #points = [];

  /** @param {Diagram} diagram */
  constructor(diagram) {
    this.#diagram = diagram;
    const { colours, site } = diagram;
    const [blue, orange, green] = colours.series;
    const points = { show: false };
    const other = { label: site ? 'Kept for the building' : 'Base load', stroke: site ? colours.ink : colours.muted, width: 1.5, points };
    this.#power = new Chart('power', colours, {
      ...overTime('Power (kW)'),
      series: [
        { label: site ? 'Chargers' : 'EVs', stroke: blue, fill: `${blue}22`, width: 2, points },
        other,

        // A limit in kW is for all of a charger's phases, so it overstates what a single-phase car may draw.
        ...(site ? [] : [{ label: 'Their limits', stroke: orange, width: 1.5, dash: [4, 3], points }]),
      ],
      describe: index => this.#describePower(index),
    });
    this.#current = new Chart('current', colours, {
      ...overTime('Current (A)'),
      series: [
        ...[blue, orange, green].map((stroke, phase) => ({ label: PHASES[phase], stroke, width: 1.5, points })),
        { label: 'Limit', stroke: colours.ink, width: 1, dash: [6, 4], points },
      ],
      describe: index => this.#describeCurrent(index),
    });
    for (const span of this.#spans) {
      if (site) span.value = String(DAY_MS / 1000);
      span.addEventListener('change', () => {
        this.#spans.forEach(each => (each.value = span.value));
        this.#draw();
      });
    }
  }

  query() {
    return { since: String(this.#seconds.at(-1)?.at ?? 0), minute: String(this.#minutes.at(-1)?.at ?? 0) };
  }

  /** @param {Feeder} feeder */
  show({ samples, minutes, taken_at }) {
    /**
     * Samples from the future are those of a clock that has since been set back.
     * @param {Sample[]} old
     * @param {Sample[]} fresh
     * @param {number} keptMs
     */
    const joined = (old, fresh, keptMs) =>
      old.filter(({ at }) => at > taken_at - keptMs && at < (fresh[0]?.at ?? taken_at + LONGEST_UNBROKEN_MS)).concat(fresh);
    this.#seconds = joined(this.#seconds, samples, HOUR_MS);
    this.#minutes = joined(this.#minutes, minutes, DAY_MS);
    this.#draw();
  }

  #draw() {
    const lastAt = this.#seconds.at(-1)?.at ?? 0;
    const spanMs = 1000 * Number(this.#spans[0].value);
    this.#byMinute = spanMs > HOUR_MS && this.#minutes.some(({ at }) => at < lastAt - HOUR_MS);
    const shown = (this.#byMinute ? this.#minutes : this.#seconds).filter(({ at }) => at >= lastAt - spanMs);
    const gapMs = this.#byMinute ? MINUTE_MS : LONGEST_UNBROKEN_MS;
    this.#points = shown.flatMap((sample, index) =>
      (index > 0 && sample.at - shown[index - 1].at > gapMs ? [{ at: sample.at - 1 }, sample] : [sample]));

    /** @param {(point: Point) => number | null | undefined} valueOf */
    const column = valueOf => this.#points.map(point => valueOf(point) ?? null);
    const times = this.#points.map(({ at }) => at / 1000);
    const last = times.length - 1;
    const limits = this.#diagram.site ? [] : [column(point => point.limit_kw)];
    const powers = [column(point => point.ev_kw), column(point => point.base_kw), ...limits];
    this.#power.show([times, ...powers], last < 0 ? 'Nothing is recorded yet.' : this.#describePower(last) + this.#start(spanMs));

    const bus = this.#points[last]?.fuse?.bus;
    part('#current').hidden = bus === undefined;
    if (bus === undefined) return;
    say(part('#current h2'), `Current to ${this.#diagram.buses[bus].id}`);
    const currents = PHASES.map((_, phase) => column(({ fuse }) => (fuse?.bus === bus ? fuse.amps[phase] : null)));
    this.#current.show([times, ...currents, column(({ fuse }) => (fuse?.bus === bus ? fuse.limit_a : null))], this.#describeCurrent(last));
  }

  /** @param {number} spanMs */
  #start(spanMs) {
    const [first, last] = [this.#points[0].at, this.#points[this.#points.length - 1].at];
    const short = spanMs > HOUR_MS && last - first < spanMs - HOUR_MS;
    return short ? ` The record starts at ${timeOfDay(first / 1000).slice(0, 5)}; a restart empties it.` : '';
  }

  /** @param {number} at */
  #when(at) {
    return this.#byMinute ? `In the minute from ${timeOfDay(at / 1000).slice(0, 5)}` : `At ${timeOfDay(at / 1000)}`;
  }

  /** @param {number} index */
  #describePower(index) {
    const { at, ev_kw, limit_kw = 0, base_kw = 0 } = this.#points[index];
    if (ev_kw === undefined) return unknownBefore(at);
    return this.#diagram.site
      ? `${this.#when(at)} the chargers drew ${amount(ev_kw)} kW, and ${amount(base_kw)} kW was kept for the building.`
      : `${this.#when(at)} EVs drew ${amount(ev_kw)} of ${amount(limit_kw)} kW allowed.`;
  }

  /** @param {number} index */
  #describeCurrent(index) {
    const { at, fuse } = this.#points[index];
    if (!fuse) return unknownBefore(at);
    const currents = fuse.amps.map((amps, phase) => `${PHASES[phase]} ${fixed(amps, 1)} A`).join(', ');
    return `${this.#when(at)}${this.#byMinute ? ', at most' : ''}: ${currents}.`;
  }
}

/**
 * @param {string} label
 * @returns {{x: uPlot.Axis, y: uPlot.Axis, scales: uPlot.Scales}}
 */
function overTime(label) {
  return {
    x: {
      label: 'Time of day',
      space: 66,
      incrs: TICK_STEPS_S,
      values: (_, ticks, _axis, _space, step) => ticks.map(tick => timeOfDay(tick).slice(0, step < 60 ? 8 : 5)),
    },
    y: { label },
    scales: { x: { range: (_, first, last) => [Math.min(first, last - LEAST_SPAN_S), last] }, y: FROM_ZERO },
  };
}

/** @param {number} at */
const unknownBefore = at => `Nothing is known just before ${timeOfDay(at / 1000)}.`;
