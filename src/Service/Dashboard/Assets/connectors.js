/** @import { Connector, Diagram, Feeder } from './types.js' */
import { described, fill, find, make, part, say } from './dom.js';
import { orderButtons, takeOrders } from './orders.js';
import { fixed, rating } from './words.js';

/** @type {Record<string, string | undefined>} */
const UNNAMED_PHASES = { 1: 'any one', 2: 'any two', 3: 'all three' };

/** One page of connectors: a site's as listed, a feeder's with those that need attention first. The service does the filtering. */
export class ConnectorTable {
  #concern = find('#concern', HTMLSelectElement);
  #search = find('#search', HTMLInputElement);
  #narrowed = { bus: '', why: '' };
  #page = 0;
  #shownPage = 0;
  #site;
  #refresh;

  /**
   * @param {Diagram} diagram
   * @param {() => void} refresh Fetches a frame for the new query.
   */
  constructor({ site }, refresh) {
    this.#site = site;
    takeOrders(part('#connector-rows'), refresh);
    this.#refresh = refresh;
    this.#concern.addEventListener('change', () => this.#turnTo(0));
    this.#search.addEventListener('input', () => this.#turnTo(0));
    part('#page-back').addEventListener('click', () => this.#turnTo(this.#shownPage - 1));
    part('#page-on').addEventListener('click', () => this.#turnTo(this.#shownPage + 1));
    part('#narrowed').addEventListener('click', () => this.#narrow('', ''));
  }

  query() {
    const filters = { ...this.#narrowed, concern: this.#concern.value, search: this.#search.value.trim() };
    return { ...filters, page: String(this.#page), asListed: String(this.#site) };
  }

  /** @param {string} bus Empty for every bus. */
  narrowToBus(bus) {
    this.#narrow(bus, '');
  }

  /** @param {string} why */
  narrowToReason(why) {
    this.#concern.value = this.#search.value = '';
    this.#narrow('', why);
    part('#connectors').scrollIntoView();
  }

  /** @param {Feeder} feeder */
  show({ connectors: { page, pages, first, matches, rows } }) {
    this.#shownPage = page;
    fill(part('#connector-rows'), rows.map(connector => row(connector, this.#site)));
    const place = `${fixed(first)}–${fixed(first + rows.length - 1)} of ${fixed(matches)}`;
    say(part('#page-place'), matches > 0 ? place : 'No connector matches.');
    part('#page-back').hidden = part('#page-on').hidden = pages === 1;
    find('#page-back', HTMLButtonElement).disabled = page === 0;
    find('#page-on', HTMLButtonElement).disabled = page === pages - 1;
  }

  /**
   * @param {string} bus
   * @param {string} why
   */
  #narrow(bus, why) {
    this.#narrowed = { bus, why };
    say(part('#narrowed'), `× ${why || `at bus ${bus}`}`);
    part('#narrowed').hidden = !bus && !why;
    this.#turnTo(0);
  }

  /** @param {number} page */
  #turnTo(page) {
    this.#page = page;
    this.#refresh();
  }
}

/**
 * @param {Connector} connector
 * @param {boolean} inAmps
 */
function row(connector, inAmps) {
  const { name, bus_label, state, phases, phases_learnt, limit_kw, limit_a, power_kw, current_a, paused, why, concern } = connector;
  const draw = [...(inAmps && current_a !== null ? [`${fixed(current_a, 1)} A`] : []), `${fixed(power_kw ?? 0, 1)} kW`].join(' · ');
  const origin = phases_learnt ? "The car's meter shows these phases." : "These all count until a car's meter shows fewer.";
  return make(
    'tr',
    concern,
    make('td', 'name', name),
    make('td', 'bus', bus_label),
    make('td', 'state', paused && state === 'waiting' ? 'paused' : state),
    described(make('td', phases_learnt ? 'phases' : 'phases assumed', UNNAMED_PHASES[phases] ?? phases), { title: origin }),
    make('td', 'number allowed', inAmps ? `${rating(limit_a)} A` : `${fixed(limit_kw, 1)} kW`),
    make('td', 'number draw', power_kw === null ? '–' : draw),
    make('td', 'why', why),
    make('td', 'orders', ...orderButtons(connector)),
  );
}
