// The tiles and warnings at the top of the page.
/** @import { Concern, Diagram, Feeder, Frame, OutsideLimit } from './types.js' */
import { fill, make, part, say } from './dom.js';
import { amount, counted, duration, fixed, indexOfLeast, lineTo, rating, sum, timeOfDay } from './words.js';

/** @typedef {{title: string, tone: '' | 'good' | 'warn' | 'bad', detail: string}} Verdict */

/**
 * @param {Feeder} feeder
 * @returns {Verdict}
 */
export function verdictOn(feeder) {
  const broken = feeder.marks.filter(mark => mark.broken).length;
  if (broken > 0) return { title: 'Limit broken', tone: 'bad', detail: `The present load breaks ${counted(broken, 'limit')}.` };
  if (feeder.observing) return { title: 'Only observing', tone: 'warn', detail: 'Within limits now, but no limit is sent.' };
  return feeder.ceilings_fit
    ? { title: 'Safe', tone: 'good', detail: 'Even if every car takes all that it may.' }
    : { title: 'At risk', tone: 'warn', detail: 'Within limits now, but not if every charger takes all that it may.' };
}

/** @param {Verdict} verdict */
export function showVerdict({ title, tone, detail }) {
  showTile('verdict', title, detail);
  part('#verdict').className = `card tile ${tone}`;
}

/**
 * @param {Diagram} diagram
 * @param {Frame} frame
 * @param {Feeder} feeder
 */
export function showSummary(diagram, frame, feeder) {
  const { voltage_pu, ev_kw, base_kw } = feeder.buses;
  const lowest = indexOfLeast(voltage_pu);
  const { label, min_voltage_pu } = diagram.buses[lowest];
  if (voltage_pu[lowest] === 0) showTile('lowest', 'Collapse', 'The feeder cannot carry this load.');
  else showTile('lowest', `${fixed(voltage_pu[lowest], 4)} pu`, `at bus ${label}; the minimum is ${fixed(min_voltage_pu, 3)} pu`);
  const fullest = diagram.site ? fullestPhase(diagram, feeder) : undefined;
  if (fullest) showTile('fullest', `${fixed(100 * fullest.share)} %`, fullest.detail);
  part('#fullest').hidden = !fullest;
  part('#lowest').hidden = Boolean(fullest) || !diagram.has_impedances;
  const other = `beside ${amount(sum(base_kw))} kW ${diagram.site ? 'kept for the building' : 'of base load'}`;
  const guessed = feeder.unmetered > 0 ? `; estimated for ${counted(feeder.unmetered, 'car')} with no reading` : '';
  showTile('charging', `${amount(sum(ev_kw))} kW`, other + guessed);

  /** @param {Concern} concern */
  const count = concern => sum(feeder.reasons.filter(reason => reason.concern === concern).map(reason => reason.count));
  const faults = count('fault') > 0 ? `, ${fixed(count('fault'))} with a fault` : '';
  showTile('slowed', `${fixed(count('slowed'))} of ${fixed(feeder.cars)}`, `${counted(feeder.connector_count, 'connector')}${faults}`);

  fill(part('#limits'), feeder.limits.map(limit => outsideLimit(limit, diagram, feeder.taken_at)));
  part('#limits').hidden = feeder.limits.length === 0;

  const warnings = [
    ...frame.members.filter(member => !member.reachable)
      .map(member => `Member ${member.name} has been out of reach for ${duration(member.silent_s)}.`),
    ...(frame.mqtt_connected === false ? ['The MQTT broker is out of reach.'] : []),
    ...feeder.warnings,
  ];
  fill(part('#warnings'), warnings.map(warning => make('li', '', warning)));
  part('#warnings').hidden = warnings.length === 0;
}

/**
 * @param {Diagram} diagram
 * @param {Feeder} feeder
 */
function fullestPhase({ buses }, { fuses }) {
  return fuses
    .flatMap(({ bus, limit_a, phases }) => (!limit_a ? [] : phases.map(({ name, amps }) =>
      ({ share: amps / limit_a, detail: `${name} ${lineTo(buses[bus])}: ${fixed(amps, 1)} of ${rating(limit_a)}\u00a0A` }))))
    .sort((a, b) => b.share - a.share)
    .at(0);
}

/**
 * @param {OutsideLimit} limit
 * @param {Diagram} diagram
 * @param {number} now
 */
function outsideLimit({ bus, limit_kw, until, ev_kw, met }, { buses }, now) {
  const place = buses.find(({ id }) => id === bus)?.label ?? bus;
  const end = new Date(until);
  const day = end.toDateString() === new Date(now).toDateString() ? '' : ` on ${end.toLocaleDateString('en-GB', { dateStyle: 'medium' })}`;
  return make(
    'li',
    '',
    make('strong', '', `Outside limit: ${rating(limit_kw)} kW`),
    ` for all charging at and below ${place}, until ${timeOfDay(end.getTime() / 1000).slice(0, 5)}${day}. `,
    `The cars there draw ${amount(ev_kw)} kW.${met ? '' : ' Not every charger has confirmed its lower limit yet.'}`,
  );
}

/**
 * @param {string} id
 * @param {string} figure
 * @param {string} detail
 */
function showTile(id, figure, detail) {
  say(part(`#${id} strong`), figure);
  say(part(`#${id} p`), detail);
}
