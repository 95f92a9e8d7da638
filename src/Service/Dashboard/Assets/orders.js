// Priority, pause and resume, for one car's stay.
/** @import { Connector } from './types.js' */
import { described, make, onChoice, part, say } from './dom.js';
import { call, causeOf } from './service.js';

/** @typedef {{name: string, charger: string, number: number, change: {priority: boolean} | {paused: boolean}, outcome: string}} Order */

/** @param {Connector} connector */
export function orderButtons({ name, charger, number, plugged, priority, paused }) {
  /**
   * @param {string} label
   * @param {Order['change']} change
   * @param {string} outcome
   */
  const button = (label, change, outcome) => described(make('button', '', label), {
    'aria-label': `${label} ${name}`,
    'value': JSON.stringify({ name, charger, number, change, outcome }),
  });
  return !plugged ? [] : [
    described(
      button('Priority', { priority: !priority }, priority ? 'no longer has priority' : 'has priority until it leaves'),
      { 'aria-pressed': String(priority) },
    ),
    paused ? button('Resume', { paused: false }, 'may charge again') : button('Pause', { paused: true }, 'is paused'),
  ];
}

/**
 * @param {HTMLElement} rows Holds the buttons.
 * @param {() => void} refresh
 */
export function takeOrders(rows, refresh) {
  // A row can come to show another car between the press and the release. The order is for the one that was pressed.
  let pressed = '';
  rows.addEventListener('pointerdown', ({ target }) => (pressed = target instanceof HTMLButtonElement ? target.value : ''));
  rows.addEventListener('keydown', () => (pressed = ''));
  onChoice(rows, async released => {
    /** @type {Order} */
    const { name, charger, number, change, outcome } = JSON.parse(pressed || released);
    pressed = '';
    try {
      await call('PATCH', `api/v1/chargers/${encodeURIComponent(charger)}/connectors/${number}`, {}, change);
      answer(`The car at ${name} ${outcome}.`, false);
    } catch (error) {
      answer(`That failed for ${name}. ${causeOf(error)}`, true);
    }
    refresh();
  });
}

/**
 * @param {string} text
 * @param {boolean} failed
 */
function answer(text, failed) {
  const line = part('#order-answer');
  say(line, text);
  line.classList.toggle('failed', failed);
  if (failed) line.scrollIntoView({ block: 'nearest' });
}
