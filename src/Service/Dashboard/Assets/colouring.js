// The colour of each bus, and the key to it. On every scale, dark means under strain.
/** @import { Diagram, Feeder, Member } from './types.js' */
import { make, swatch } from './dom.js';
import { memberColour } from './members.js';
import { amount, fixed, greatest, significant } from './words.js';

/** @typedef {{colours: string[], key: HTMLElement[]}} Colouring */

/**
 * @param {string} by A choice of the list "Colour by".
 * @param {Diagram} diagram
 * @param {Feeder} feeder
 * @param {Member[]} members
 * @returns {Colouring}
 */
export function colouring(by, diagram, feeder, members) {
  const { buses, colours } = diagram;
  const { voltage_pu, price, line_kva } = feeder.buses;
  const lightToDark = [...colours.scale].reverse();

  /**
   * @param {string} label
   * @param {(number | null)[]} values
   * @param {number[]} range
   * @param {(value: number) => string} format
   * @param {string[]} stops
   */
  function scaled(label, values, [low, high], format, stops) {
    const ramp = make('i', 'ramp');
    ramp.style.background = `linear-gradient(to right, ${stops.join()})`;
    return {
      colours: values.map(value => (value === null ? colours.muted : blend(stops, (value - low) / (high - low || 1)))),
      key: [make('span', '', label), make('span', '', format(low)), ramp, make('span', '', format(high))],
    };
  }

  if (by === 'member') return byMember(diagram, members);
  if (by === 'voltage') {
    // The first line often takes half of the drop, so the scale leaves the substation out, to tell the other buses apart.
    const low = -greatest(buses.map(bus => -bus.min_voltage_pu));
    const high = Math.max(low + 0.02, Math.round(100 * greatest(voltage_pu.filter((_, bus) => buses[bus].parent >= 0))) / 100);
    const format = (/** @type {number} */ value) => `${value === low ? '≤' : '≥'} ${fixed(value, 3)}`;
    return scaled('Voltage (pu)', voltage_pu, [low, high], format, colours.scale);
  }

  // The floor keeps what is left of a price of 0 from being spread over the whole scale.
  if (by === 'price') return scaled('Price (utility per kW)', price, [0, Math.max(1e-6, greatest(price))], significant, lightToDark);
  if (buses.every(bus => bus.limit_kva === null)) {
    return scaled('Flow (kVA; no line has a limit)', line_kva, [0, greatest(line_kva)], amount, lightToDark);
  }

  const percents = buses.map(({ limit_kva }, bus) => (limit_kva ? (100 * line_kva[bus]) / limit_kva : null));
  return scaled('Loading (% of limit; grey has none)', percents, [0, 100], fixed, lightToDark);
}

/**
 * @param {Diagram} diagram
 * @param {Member[]} members
 * @returns {Colouring}
 */
function byMember(diagram, members) {
  const colours = diagram.buses.map(() => diagram.colours.muted);
  const key = members.flatMap((member, index) => {
    if (!member.reachable) return [];
    member.buses.forEach(bus => (colours[bus] = memberColour(diagram, index)));
    return [make('span', '', swatch(memberColour(diagram, index)), member.name)];
  });
  const unplaced = colours.includes(diagram.colours.muted) ? [make('span', '', swatch(diagram.colours.muted), 'none')] : [];
  return { colours, key: [...key, ...unplaced] };
}

/**
 * @param {string[]} stops Hex codes, evenly spaced.
 * @param {number} share From 0 to 1.
 */
function blend(stops, share) {
  const place = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
  const below = Math.min(Math.floor(place), stops.length - 2);
  const channels = [1, 3, 5].map(at => {
    const [from, to] = [below, below + 1].map(stop => parseInt(stops[stop].slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
  return `rgb(${channels.join()})`;
}
