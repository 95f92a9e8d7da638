/** @import { Energy, EnergyTotal, Feeder } from './types.js' */
import { fill, find, make, part, say } from './dom.js';
import { call, causeOf } from './service.js';
import { counted, fixed, greatest } from './words.js';

const MOST_ROWS = 200;
const REST_MS = 60_000;
const WRITE_LAG_MS = 2000;

// Each answer reads the whole journal, so an open page takes at most a hundredth of the member's time for it.
const REST_PER_EFFORT = 100;

/** Energy by charger and by tag, for one week or month. It stays hidden until the journal holds a session. */
export class EnergyPanel {
  #unit = find('#energy-unit', HTMLSelectElement);
  #periodsBack = 0;
  #cars = 0;
  #dueAt = 0;
  #restUntil = 0;
  #asked = 0;

  constructor() {
    this.#unit.addEventListener('change', () => this.#turnTo(0));
    part('#energy-earlier').addEventListener('click', () => this.#turnTo(this.#periodsBack + 1));
    part('#energy-later').addEventListener('click', () => this.#turnTo(this.#periodsBack - 1));
  }

  /** @param {Feeder} feeder */
  show({ cars }) {
    if (cars !== this.#cars) this.#dueAt = Math.min(this.#dueAt, performance.now() + WRITE_LAG_MS);
    this.#cars = cars;
    if (performance.now() >= Math.max(this.#dueAt, this.#restUntil)) this.#fetch();
  }

  /** @param {number} periodsBack */
  #turnTo(periodsBack) {
    this.#periodsBack = periodsBack;
    find('#energy-later', HTMLButtonElement).disabled = periodsBack === 0;
    this.#fetch();
  }

  async #fetch() {
    const [asked, startedAt] = [++this.#asked, performance.now()];
    this.#dueAt = this.#restUntil = startedAt + REST_MS;
    const { query, name } = periodOf(this.#unit.value, this.#periodsBack);
    const panel = part('#energy');

    /** @type {Energy | string} */
    let answer;
    let empty = false;
    try {
      /** @type {Energy} */
      const energy = await call('GET', 'api/v1/energy', { ...query, time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone ?? '' });
      empty = Boolean(panel.hidden) && energy.sessions === 0 && (await call('GET', 'api/v1/energy')).sessions === 0;
      answer = energy;
    } catch (error) {
      answer = `The energy cannot be read. ${causeOf(error)}`;
    }
    if (asked !== this.#asked) return;
    this.#restUntil = startedAt + Math.min(10 * REST_MS, REST_PER_EFFORT * (performance.now() - startedAt));
    panel.hidden = empty;
    say(part('#energy-period'), name);
    draw(answer);
  }
}

/**
 * A week or a month of this browser's calendar. Weeks start on Monday.
 * @param {string} unit
 * @param {number} back
 * @returns {{query: Record<string, string>, name: string}}
 */
function periodOf(unit, back) {
  const now = new Date();

  /**
   * @param {number} month
   * @param {number} day
   */
  const date = (month, day) => new Date(Date.UTC(now.getFullYear(), month, day));

  /** @param {Intl.DateTimeFormatOptions} options */
  const format = options => new Intl.DateTimeFormat('en-GB', { ...options, year: 'numeric', timeZone: 'UTC' });
  if (unit === 'month') {
    const first = date(now.getMonth() - back, 1);
    return { query: { month: first.toISOString().slice(0, 7) }, name: format({ month: 'long' }).format(first) };
  }
  const [monday, sunday] = [0, 6].map(day => date(now.getMonth(), now.getDate() - ((now.getDay() + 6) % 7) - 7 * back + day));
  const name = format({ day: 'numeric', month: 'short' }).formatRange(monday, sunday);
  return { query: { week: monday.toISOString().slice(0, 10) }, name };
}

/** @param {Energy | string} energy Or why there is none. */
function draw(energy) {
  const failed = typeof energy === 'string';
  say(part('#energy-total'), failed ? energy : [totalOf(energy), ...energy.warnings].join(' '));
  const lists = failed ? { charger: [], tag: [] } : { charger: energy.by_charger, tag: energy.by_tag };
  for (const [kind, totals] of Object.entries(lists)) {
    part(`#by-${kind}`).hidden = totals.every(({ id }) => id === null);
    fill(part(`#by-${kind} ul`), rows(totals));
  }
}

/** @param {Energy} energy */
function totalOf({ sessions, unmetered, energy_kwh }) {
  if (sessions === 0) return 'No session counts in this period.';
  const missing = unmetered > 0 ? ` That leaves out the energy of ${fixed(unmetered)}, still open or not metered.` : '';
  return `${fixed(energy_kwh, 1)} kWh in ${counted(sessions, 'session')}.${missing}`;
}

/** @param {EnergyTotal[]} totals */
function rows(totals) {
  const longestKwh = greatest(totals.map(total => total.energy_kwh)) || 1;
  const largest = [...totals].sort((a, b) => b.energy_kwh - a.energy_kwh).slice(0, MOST_ROWS);
  const shown = largest.map(({ id, sessions, unmetered, energy_kwh }) => {
    const bar = make('i', '');
    bar.style.width = `${(100 * energy_kwh) / longestKwh}%`;
    const name = id === null ? make('span', 'note', 'no tag') : make('span', '', id);
    const energy = unmetered === sessions ? '–' : `${fixed(energy_kwh, 1)} kWh`;
    return make('li', '', name, make('span', 'note', counted(sessions, 'session')), make('span', '', bar), make('span', '', energy));
  });
  return totals.length > MOST_ROWS ? [...shown, make('li', 'note', `and ${fixed(totals.length - MOST_ROWS)} more`)] : shown;
}
