// Plays a site of chargers against a running service: node site.js ENDPOINT PROTOCOL GRANT_SECONDS [CA_FILE]
// It prints "kill the service" when it is time for that, and exits with 0 if all went as it should.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Charger, fail } from './charger.js';
import { fairAmps, lowestVoltagePu, MIN_VOLTAGE_PU } from './feeder.js';

const [endpoint, protocol, grantSeconds, caFile] = process.argv.slice(2);
const service = { endpoint, protocol, ca: caFile && readFileSync(caFile) };
const chargers = [
  { id: 'TWIN', bus: 'near', connectors: 2 },
  { id: 'WATTS', bus: 'far', wattsOnly: true },
  { id: 'LATE', bus: 'far', needsCurrentToStart: true },
].map((entry) => new Charger(service, entry));
const connectors = chargers.flatMap((charger) => charger.connectors);
const [early, late] = [connectors.slice(0, 3), connectors[3]];
let serviceIsUp = true;

const describe = () => connectors.map((connector) => `${connector.name} ${connector.limitA()} A`).join(', ');
const voltageWith = (amps) => lowestVoltagePu(...['near', 'far'].map((bus) =>
  connectors.filter((connector) => connector.bus === bus).reduce((sum, connector) => sum + amps(connector), 0)));

/** Each car at its limit, or at what it still draws above it. */
function assertSafe(time = Date.now()) {
  for (const connector of connectors) connector.follow();
  const voltage = voltageWith((connector) => Math.max(connector.limitA(time), time > Date.now() ? 0 : connector.drawA));
  assert.ok(voltage >= MIN_VOLTAGE_PU - 1e-6, `${voltage} pu with ${describe()}`);
}

async function until(what, condition) {
  for (const deadline = Date.now() + 90_000; !condition(); await sleep(50)) {
    assert.ok(Date.now() < deadline, `Gave up waiting until ${what}: ${describe()}`);
  }
  console.log(`${process.uptime().toFixed(1)} s, ${what}: ${describe()}`);
}

/** Whole amps cost up to one, and the dead band may hold back one more. */
async function untilFair(what) {
  const cars = connectors.filter((connector) => connector.plugged);
  const fair = fairAmps(...['near', 'far'].map((bus) => cars.filter((connector) => connector.bus === bus).length));
  await until(`${what} (${fair.near.toFixed(1)} A near, ${fair.far.toFixed(1)} A far)`, () =>
    cars.every((car) => car.transaction && car.drawA === car.limitA() && car.drawA > fair[car.bus] - 2 && car.drawA < fair[car.bus] + 1));
}

function repeat(milliseconds, work) {
  setInterval(() => connectors.forEach((connector) => work(connector)?.catch((error) => serviceIsUp && fail(error))), milliseconds);
}

await Promise.all(chargers.map((charger) => charger.boot()));
await until('every connector is at its start level', () => connectors.every((connector) => connector.limitA() === 0));
for (const charger of chargers) charger.onProfile = assertSafe;
repeat(50, (connector) => connector.startIfAble());
repeat(500, (connector) => connector.meter());

await Promise.all(early.map((connector) => connector.plugIn()));
await untilFair('three cars have fair limits');

// There is no room for the newcomer, so the check after each profile passes only if the others come down first.
assert.ok(voltageWith((connector) => (connector === late ? 6 : connector.drawA)) < MIN_VOLTAGE_PU);
await late.plugIn();
await untilFair('four cars have fair limits');

await chargers[1].reconnect();
await until('a charger that reconnected has its limit again', () => chargers[1].hasTransactionProfile && !chargers[1].quiet);

await early[1].unplug();
await untilFair('the share of a car that left is handed on');
await until('the lifted default is put back', () => late.limitA(Date.now(), null) === 0);

serviceIsUp = false;
console.log('kill the service');
await until('the service is gone', () => chargers.every((charger) => charger.closed));
const death = Date.now();
const expiry = death + 1000 * Number(grantSeconds);
for (let time = death; time <= expiry; time += 1000) assertSafe(time);

// From then on the limits hold for good, and fit although every connector may be in use.
const fallback = (connector) => connector.limitA(expiry);
assert.ok(connectors.every((connector) => fallback(connector) === connector.limitA(expiry + 1e10)));
assert.ok(connectors.some((connector) => fallback(connector) < connector.limitA(death)));
assert.ok(connectors.every((connector) => connector.limitA(death, null) === 0));
const highestAt = (bus) => Math.max(...connectors.filter((connector) => connector.bus === bus).map(fallback));
assert.ok(voltageWith((connector) => highestAt(connector.bus)) >= MIN_VOLTAGE_PU);
assert.ok(chargers.every(({ actions, is16 }) =>
  actions.has('ClearChargingProfile') && actions.has(is16 ? 'ChangeConfiguration' : 'SetVariables')));
console.log(`fallback: ${connectors.map((connector) => `${connector.name} ${fallback(connector)} A`).join(', ')}`);
process.exit(0);
