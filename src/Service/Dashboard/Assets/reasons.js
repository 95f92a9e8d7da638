// Who is held back and why, and the limits behind that.
/** @import { Diagram, Feeder, Mark, Reason } from './types.js' */
import { fill, make, onChoice, part } from './dom.js';
import { amount, capital, counted, fixed, greatest, lineTo, some } from './words.js';

const MOST_REASONS = 50;
const MOST_MARKS = 6;
const LIMIT_NAMES = { voltage: 'voltage at', station: 'station at', unbalance: 'phase difference at' };

/**
 * @param {Diagram} diagram
 * @param {(why: string) => void} reasonChosen
 * @param {(bus: number) => void} busChosen
 * @returns {(feeder: Feeder) => void}
 */
export function reasonsPanel(diagram, reasonChosen, busChosen) {
  onChoice(part('#reasons'), reasonChosen);
  ['#marks', '#slowest'].forEach(list => onChoice(part(list), bus => busChosen(Number(bus))));

  /** @param {Mark} mark */
  function chip({ bus, limit, broken }) {
    const place = limit === 'line' ? `line ${lineTo(diagram.buses[bus])}` : `${LIMIT_NAMES[limit]} ${diagram.buses[bus].label}`;
    const text = `${place}${broken ? ', broken' : ''}`;
    return Object.assign(make('button', broken ? 'chip bad' : 'chip', text), { value: String(bus) });
  }

  return ({ reasons, marks, slowest_buses }) => {
    fill(part('#slowest'), bars(diagram, slowest_buses));

    const rows = reasons.slice(0, MOST_REASONS).map(row);
    if (reasons.length === 0) rows.push(make('li', 'note', 'Nobody. Every car has all that it can take.'));
    if (reasons.length > MOST_REASONS) rows.push(make('li', 'note', `and ${counted(reasons.length - MOST_REASONS, 'more reason')}`));
    fill(part('#reasons'), rows);

    fill(part('#marks'), [
      make('span', 'note', marks.length > 0 ? 'Limits reached:' : 'No limit of the feeder is reached.'),
      ...[...marks].sort((a, b) => Number(b.broken) - Number(a.broken)).slice(0, MOST_MARKS).map(chip),
      ...(marks.length > MOST_MARKS ? [make('span', 'note', `and ${fixed(marks.length - MOST_MARKS)} more`)] : []),
    ]);
  };
}

/**
 * @param {Diagram} diagram
 * @param {Feeder['slowest_buses']} slowest
 */
function bars({ buses }, slowest) {
  const longestKw = greatest(slowest.map(each => each.mean_limit_kw)) || 1;
  const rows = slowest.map(({ bus, cars, mean_limit_kw }) => {
    const bar = make('i', '');
    bar.style.width = `${(100 * mean_limit_kw) / longestKw}%`;
    const cells = [`bus ${buses[bus].label}`, counted(cars, 'car'), bar, `${amount(mean_limit_kw)} kW`]
      .map(cell => make('span', '', cell));
    return Object.assign(make('button', '', ...cells), { value: String(bus) });
  });
  return rows.length > 0 ? [make('p', 'note', 'Where slowed cars have the lowest mean limit'), ...rows] : [];
}

/** @param {Reason} reason */
function row({ why, concern, count, buses, bus_count }) {
  const place = `at ${bus_count === 1 ? 'bus' : 'buses'} ${some(buses, bus_count)}`;
  const button = make('button', concern, make('strong', '', fixed(count)), make('span', '', capital(why)), make('span', 'note', place));
  button.value = why;
  return make('li', '', button);
}
