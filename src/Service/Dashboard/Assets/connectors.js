/** @import { Connector, Feeder } from './types.js' */
import { fill, find, make, part, say } from './dom.js';
import { fixed } from './words.js';

/** One page of connectors, those that need attention first. The service does the filtering. */
export class ConnectorTable {
  #concern = find('#concern', HTMLSelectElement);
  #search = find('#search', HTMLInputElement);
  #narrowed = { bus: '', why: '' };
  #page = 0;
  #shownPage = 0;
  #refresh;

  /** @param {() => void} refresh Fetches a frame for the new query. */
  constructor(refresh) {
    this.#refresh = refresh;
    this.#concern.addEventListener('change', () => this.#turnTo(0));
    this.#search.addEventListener('input', () => this.#turnTo(0));
    part('#page-back').addEventListener('click', () => this.#turnTo(this.#shownPage - 1));
    part('#page-on').addEventListener('click', () => this.#turnTo(this.#shownPage + 1));
    part('#narrowed').addEventListener('click', () => this.#narrow('', ''));
  }

  query() {
    return { ...this.#narrowed, concern: this.#concern.value, search: this.#search.value.trim(), page: String(this.#page) };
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
    fill(part('#connector-rows'), rows.map(row));
    const place = `${fixed(first)}–${fixed(first + rows.length - 1)} of ${fixed(matches)}`;
    say(part('#page-place'), matches > 0 ? place : 'No connector matches.');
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

/** @param {Connector} connector */
function row({ name, bus, state, limit_kw, power_kw, why, concern }) {
  return make(
    'tr',
    concern,
    make('td', '', name),
    make('td', '', bus),
    make('td', '', state),
    make('td', 'number', fixed(limit_kw, 1)),
    power_kw === null ? make('td', 'number unknown', '–') : make('td', 'number', fixed(power_kw, 1)),
    make('td', '', why),
  );
}
