// A gauge for each phase of each fuse.
/** @import { Bus, Diagram, Feeder, Fuse, PhaseLoad } from './types.js' */
import { described, fill, make, part } from './dom.js';
import { fixed, greatest, lineTo, rating } from './words.js';

// The track runs past the limit, so that an overload can be seen to cross it.
const TRACK_PAST_LIMIT = 1.08;

const SITE_WORDS = { line: 'Fuse', otherLoad: 'Building' };
const FEEDER_WORDS = { line: 'Line', otherLoad: 'Base load' };

/**
 * @param {Diagram} diagram
 * @param {Feeder} feeder
 */
export function showFuses({ buses, site }, { fuses, fuse_count }) {
  part('#fuses').hidden = fuses.length === 0;
  const rest = make('p', 'note', `These are ${fuses.length} of ${fixed(fuse_count)}: those with a meter, and the fullest.`);
  const cards = fuses.map(fuse => card(fuse, buses[fuse.bus], site ? SITE_WORDS : FEEDER_WORDS));
  fill(part('#fuses'), fuse_count > fuses.length ? [...cards, rest] : cards);
}

/**
 * @param {Fuse} fuse
 * @param {Bus} bus
 * @param {typeof SITE_WORDS} words
 */
function card(fuse, bus, { line, otherLoad }) {
  const { limit_a, reserve_a, metered, phases } = fuse;
  const title = limit_a === null ? `Meter at ${bus.label}` : `${line} ${lineTo(bus)}`;
  const trackA = Math.max(1, TRACK_PAST_LIMIT * (limit_a ?? 0), greatest(phases.map(phase => phase.amps)));

  /**
   * @param {string} kind
   * @param {string} name
   */
  const key = (kind, name) => make('span', '', make('i', `key ${kind}`), name);
  const keys = [key('building', otherLoad), key('cars', 'Chargers')];
  if (reserve_a > 0) keys.push(key('reserve', `Reserve ${rating(reserve_a)} A`));
  const source = metered
    ? described(make('span', 'pill good', 'measured'), { title: 'The grid meter gives these currents.' })
    : described(make('span', 'pill', 'estimated'), { title: 'Worked out from the chargers and the other load. No meter confirms it.' });
  return make(
    'div',
    'card fuse',
    make('div', 'head', make('h2', '', title), source, make('span', 'keys', ...keys)),
    make('div', 'gauges', ...phases.map(phase => gauge(phase, fuse, trackA, title, otherLoad))),
  );
}

/**
 * @param {PhaseLoad} phase
 * @param {Fuse} fuse
 * @param {number} trackA
 * @param {string} title
 * @param {string} otherLoad
 */
function gauge({ name, amps, ev_amps }, { limit_a, reserve_a }, trackA, title, otherLoad) {
  /**
   * @param {string} kind
   * @param {number} fromA
   * @param {number} toA
   */
  function stretch(kind, fromA, toA) {
    const bar = make('i', kind);
    bar.style.left = `${(100 * fromA) / trackA}%`;
    bar.style.width = `${(100 * (toA - fromA)) / trackA}%`;
    return bar;
  }

  // The cars can draw more than passes the fuse, when the building generates.
  const buildingA = Math.max(0, amps - ev_amps);
  const bars = [stretch('building', 0, buildingA), stretch('cars', buildingA, amps)];
  if (limit_a !== null) bars.push(stretch('reserve', limit_a - reserve_a, limit_a), stretch('limit', limit_a, limit_a));
  const figure = `${fixed(amps, 1)} A`;
  const limit = limit_a === null ? '' : ` of ${rating(limit_a)} A`;
  const over = limit_a !== null && amps > limit_a + 0.05;
  const room = limit_a === null ? '' : over ? `${fixed(amps - limit_a, 1)} A over` : `${fixed(Math.max(0, limit_a - amps), 1)} A free`;
  return make(
    'div',
    over ? 'gauge over' : 'gauge',
    make('p', 'figures', make('b', '', name), make('strong', '', figure), make('span', 'note', limit), make('span', 'room', room)),
    described(make('div', 'track', ...bars), {
      'role': 'meter',
      'aria-label': `${title}, ${name}`,
      'aria-valuenow': String(amps),
      'aria-valuemax': String(trackA),
      'aria-valuetext': figure + limit,
    }),
    make('p', 'note', `${otherLoad} ${fixed(buildingA, 1)} A · chargers ${fixed(ev_amps, 1)} A`),
  );
}
