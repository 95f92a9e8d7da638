/** @import { Diagram, Frame, Member } from './types.js' */
import { fill, make, part, say, swatch } from './dom.js';
import { counted, duration, some } from './words.js';

const MOST_BRANCHES = 4;

/**
 * The colour of a member, in the list and in the tree.
 * @param {Diagram} diagram
 * @param {number} index
 */
export const memberColour = ({ colours }, index) => colours.series[index % colours.series.length];

/**
 * @param {Diagram} diagram
 * @param {Frame} frame
 */
export function showMembers(diagram, frame) {
  say(part('#self'), frame.members.length > 1 ? `member ${frame.self}` : '');
  const rows = frame.members.map((member, index) => make(
    'li',
    '',
    swatch(memberColour(diagram, index)),
    make('span', 'name', member.name),
    ...(member.coordinator && frame.ready ? [make('span', 'pill', 'coordinator')] : []),
    status(member),
    make('span', 'note', member.reachable ? partOfTree(diagram, member) : `out of reach for ${duration(member.silent_s)}`),
  ));
  fill(part('#members'), rows.length > 0 ? rows : [make('li', '', 'This process has not joined a cluster yet.')]);
}

/** @param {Member} member */
function status({ status, reachable }) {
  if (!reachable) return make('span', 'pill bad', status === 'gone' ? status : 'unreachable');
  return make('span', status === 'up' ? 'pill good' : 'pill warn', status);
}

/**
 * Names a member's part by the buses at which it begins.
 * @param {Diagram} diagram
 * @param {Member} member
 */
function partOfTree({ buses }, member) {
  const own = new Set(member.buses);
  const tops = member.buses.filter(bus => !own.has(buses[bus].parent)).map(bus => buses[bus].id);
  const size = counted(own.size, 'bus', 'buses');
  return own.size === 0 ? size : `${size}, starting at ${some(tops.slice(0, MOST_BRANCHES), tops.length)}`;
}
