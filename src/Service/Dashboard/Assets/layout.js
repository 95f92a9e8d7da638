// Which panels a site or a feeder has, and in what order.
/** @import { Diagram, Frame } from './types.js' */
import { part } from './dom.js';

/** @param {Diagram} diagram */
export function arrange({ site, has_impedances, buses }) {
  part('#panels').classList.toggle('site', site);
  part('#panels').classList.toggle('named', buses.some(({ id, label }) => label !== id));
  part('#panels').classList.toggle('one-bus', site && buses.filter(bus => bus.has_chargers || bus.simulated).length <= 1);
  part('#feeder').hidden = part('#profile').hidden = !has_impedances;
  part('#held-back').hidden = part('#residual').hidden = site;
  if (!site) return;
  part('#verdict h2').textContent = 'Site';
  part('#connectors h2').textContent = 'Chargers';
  part('#traffic').before(...['#fuses', '#connectors', '#relay', '#charts', '#energy'].map(part));
}

/**
 * @param {Diagram} diagram
 * @param {Frame} frame
 */
export function leaveOutEmptyPanels({ site }, { feeder, members, ready }) {
  part('#panels').classList.toggle('waiting', !feeder);
  part('#side').hidden = site && ready && members.length === 1;
  part('#connectors').hidden = feeder?.connector_count === 0;
  part('#prediction').hidden = site || !feeder?.stations.length;
}
