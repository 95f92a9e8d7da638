// Pause, speed and bursts of the simulated traffic.
/** @import { Diagram, Feeder } from './types.js' */
import { find, part, say } from './dom.js';
import { causeOf, request } from './service.js';
import { counted, fixed } from './words.js';

const SPEEDS = [1, 10, 60, 300, 1000, 3600];

/**
 * @param {Diagram} diagram
 * @param {() => void} refresh
 * @returns {(feeder: Feeder) => void}
 */
export function trafficPanel(diagram, refresh) {
  const speed = find('#speed', HTMLSelectElement);
  const bus = find('#burst-bus', HTMLSelectElement);
  let paused = false;
  let shownSpeed = NaN;
  bus.append(...diagram.buses.filter(each => each.simulated).map(({ id, label }) => new Option(label, id)));

  /** @param {() => Promise<string | null>} send Gives what to tell the operator, if anything. */
  async function command(send) {
    try {
      say(part('#traffic-answer'), (await send()) ?? '');
    } catch (error) {
      say(part('#traffic-answer'), `That failed. ${causeOf(error)}`);
      shownSpeed = NaN;
    }
    refresh();
  }

  part('#pause').addEventListener('click', () => command(() => request('traffic', {}, { paused: !paused })));
  speed.addEventListener('change', () => command(() => request('traffic', {}, { speed: Number(speed.value) })));
  part('#burst').addEventListener('submit', event => {
    event.preventDefault();
    command(() => burst(bus.value, find('#burst-cars', HTMLInputElement).valueAsNumber));
  });

  return ({ traffic }) => {
    part('#traffic').hidden = !traffic;
    if (!traffic) return;
    paused = traffic.paused;
    say(part('#pause'), paused ? 'Resume' : 'Pause');
    say(part('#traffic-clock'), `${fixed(traffic.simulated_hours, 2)} h ${paused ? 'and paused' : 'simulated'}`);

    // Only on a change, or the list would close under the operator's hand.
    if (traffic.speed !== shownSpeed) {
      shownSpeed = traffic.speed;
      const choices = [...new Set([...SPEEDS, shownSpeed])].sort((a, b) => a - b);
      speed.replaceChildren(...choices.map(times => new Option(`${times}×`, String(times), false, times === shownSpeed)));
    }
  };
}

/**
 * @param {string} bus
 * @param {number} cars
 */
async function burst(bus, cars) {
  /** @type {{free: number}} */
  const { free } = await request('burst', { bus }, { cars });
  const rest = free < cars ? ` It had ${counted(free, 'free connector')}, so ${fixed(cars - free)} drove on.` : '';
  return `Sent ${counted(cars, 'car')} to bus ${bus}.${rest}`;
}
