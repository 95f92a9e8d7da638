// Each charger's link to its billing system.
/** @import { Relay, RelayLink } from './types.js' */
import { fill, make, part, say } from './dom.js';
import { capital, counted, duration, fixed } from './words.js';

const TONES = { up: 'good', connecting: 'warn', stalled: 'warn', down: 'bad', idle: '' };

/** @param {Relay | null} relay */
export function showRelay(relay) {
  part('#relay').hidden = !relay;
  if (!relay) return;
  const { count, connected, backlog, rows } = relay;
  const waiting = `${backlog === 0 ? 'Nothing waits' : counted(backlog, 'message waits', 'messages wait')} to be delivered.`;
  const shown = rows.length < count ? ` ${fixed(rows.length)} links are shown, those in trouble first.` : '';
  say(part('#relay-total'), `${fixed(connected)} of ${counted(count, 'link')} connected. ${waiting}${shown}`);
  fill(part('#relay-links'), rows.map(link => make(
    'li',
    '',
    make('span', 'name', link.charger),
    make('span', `pill ${TONES[link.status]}`, link.status),
    make('span', 'note', notes(link).filter(note => note).map(note => `${capital(note)}.`).join(' ')),
  )));
}

/** @param {RelayLink} link */
function notes({ upstream, status, problem, backlog, backlog_age_s, set_aside, dropped }) {
  return [
    upstream === null ? 'it has no billing system any more' : problem ?? (status === 'idle' ? 'the charger is not connected' : ''),
    backlog > 0 ? `backlog of ${fixed(backlog)}, the oldest ${duration(backlog_age_s ?? 0)} old` : 'no backlog',
    set_aside > 0 ? `${fixed(set_aside)} refused and set aside` : '',
    dropped > 0 ? `${counted(dropped, 'meter value')} dropped` : '',
  ];
}
