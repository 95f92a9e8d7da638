// Plays a charger of each version and their billing system around a running service: node relay.js SERVICE BILLING_PORT CERT KEY
// It prints "kill the service" when it is time for that and a restart, and exits with 0 if all went as it should.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Billing } from './billing.js';
import { Charger } from './charger.js';

const FUSE_A = 24;
const SIGNED = 'OCMF|{"RV":1.10}|{"SD":"a+b/c=="}';

const [authority, port, certificateFile, keyFile] = process.argv.slice(2);
const billing = new Billing(Number(port), certificateFile, keyFile);
const chargers = [['OLD', 'ocpp1.6'], ['NEW', 'ocpp2.0.1']]
  .map(([id, protocol]) => new Charger({ endpoint: `ws://${authority}/ocpp`, protocol }, { id }));
const [old, modern] = chargers;
const cars = chargers.map(({ connectors }) => connectors[0]);
const stamp = () => new Date().toISOString();
const each = (action) => Promise.all(cars.map(action));
const fetchText = async (path) => (await fetch(`http://${authority}/${path}`)).text();
const links = async () => JSON.parse(await fetchText('api/v1/state')).relay?.slice(0, cars.length)
  .map(({ status, backlog }) => `${status} ${backlog}`).join();

async function until(what, condition) {
  for (const deadline = Date.now() + 100_000; !await condition(); await sleep(200)) {
    if (Date.now() > deadline) assert.fail(`Gave up waiting until ${what}: ${cars.map((car) => car.limitA())} A, ${await links()}`);
  }
}

const sample = (car, wh) => [{
  timestamp: stamp(),
  sampledValue: car.charger.is16
    ? [{ value: `${wh}` }, { value: SIGNED, format: 'SignedData' }]
    : [{ value: wh, signedMeterValue: { signedMeterData: SIGNED, signingMethod: '', encodingMethod: 'OCMF', publicKey: '' } }],
}];

async function start(car, wh) {
  const transaction = { id: `t${wh}`, start: Date.now(), seqNo: 0 };
  Object.assign(car, { plugged: true, transaction: car.charger.is16 ? null : transaction });
  const reply = await (car.charger.is16
    ? car.charger.call('StartTransaction', { connectorId: 1, idTag: 'tag', meterStart: wh, timestamp: stamp() })
    : car.event('Started', { evse: { id: 1 }, idToken: { idToken: 'tag', type: 'ISO14443' }, meterValue: sample(car, wh) }));
  assert.equal((reply.idTagInfo ?? reply.idTokenInfo).status, 'Accepted');
  car.transaction = Object.assign(transaction, { id: reply.transactionId ?? transaction.id });
  await car.status();
}

const read = (car, wh) => (car.charger.is16
  ? car.charger.call('MeterValues', { connectorId: 1, transactionId: car.transaction.id, meterValue: sample(car, wh) })
  : car.event('Updated', { triggerReason: 'MeterValuePeriodic', meterValue: sample(car, wh) }));

async function stop(car, wh) {
  car.isServed = false;
  const reply = car.charger.is16
    ? car.charger.call('StopTransaction', { transactionId: car.transaction.id, meterStop: wh, timestamp: stamp() })
    : car.event('Ended', { meterValue: sample(car, wh) });
  Object.assign(car, { transaction: null, plugged: false });
  await reply;
  await car.status();
}

async function verdictsOn(tag) {
  const replies = await each(({ charger }) =>
    charger.call('Authorize', charger.is16 ? { idTag: tag } : { idToken: { idToken: tag, type: 'Local' } }));
  return replies.map((reply) => (reply.idTagInfo ?? reply.idTokenInfo).status).join();
}

async function untilServed() {
  await until('both cars have a share', () => cars.every((car) => car.limitA() >= 6));
  cars.forEach((car) => { car.isServed = true; });
}

async function tryCommands() {
  const command = (charger, action, payload) => billing.clients.get(charger.id).call(action, payload);
  const schedule = { chargingRateUnit: 'A', chargingSchedulePeriod: [{ startPeriod: 0, limit: 32 }] };
  const profile = { stackLevel: 9, chargingProfilePurpose: 'TxProfile', chargingProfileKind: 'Relative' };
  const profile16 = { ...profile, chargingProfileId: 2, chargingSchedule: schedule };
  const profile201 = { ...profile, id: 2, chargingSchedule: [{ id: 2, ...schedule }] };
  const idToken = { idToken: 'app', type: 'Central' };
  old.RemoteStartTransaction = modern.RequestStartTransaction = ({ chargingProfile }) =>
    ({ status: chargingProfile ? 'Rejected' : 'Accepted' });
  const expected = [
    [old, 'SetChargingProfile', { connectorId: 1, csChargingProfiles: profile16 }, 'Rejected'],
    [old, 'ClearChargingProfile', {}, 'Unknown'],
    [old, 'RemoteStartTransaction', { idTag: 'app', chargingProfile: profile16 }, 'Accepted'],
    [old, 'ChangeConfiguration', { key: 'MeterValueSampleInterval', value: '0' }, 'Rejected'],
    [old, 'ChangeConfiguration', { key: 'LightIntensity', value: '0' }, 'Accepted'],
    [modern, 'SetChargingProfile', { evseId: 1, chargingProfile: profile201 }, 'Rejected'],
    [modern, 'ClearChargingProfile', {}, 'Unknown'],
    [modern, 'RequestStartTransaction', { remoteStartId: 1, idToken, chargingProfile: profile201 }, 'Accepted'],
  ];
  for (const [charger, action, payload, status] of expected) assert.equal((await command(charger, action, payload)).status, status, action);

  const setVariableData = [['AuthCtrlr', 'LocalPreAuthorize'], ['SecurityCtrlr', 'BasicAuthPassword']]
    .map(([component, name]) => ({ component: { name: component }, variable: { name }, attributeValue: 'true' }));
  const { setVariableResult } = await command(modern, 'SetVariables', { setVariableData });
  assert.deepEqual(setVariableResult.map(({ attributeStatus }) => attributeStatus), ['Accepted', 'Rejected']);
  assert.ok(chargers.every(({ actions }) => !actions.has('ClearChargingProfile')));
}

for (const charger of chargers) {
  charger.onProfile = () => {
    assert.ok(cars.reduce((sum, car) => sum + (car.transaction ? car.limitA() : 0), 0) <= FUSE_A, 'the fuse holds');
    assert.ok(cars.every((car) => !car.isServed || car.limitA() >= 6), 'no car is paused');
  };
}

await billing.start();
await each(({ charger }) => charger.boot());
await until('the links are up', async () => await links() === 'up 0,up 0');
assert.equal((await modern.call('DataTransfer', { vendorId: 'Test' })).data, 'from billing');
assert.deepEqual([await verdictsOn('tag'), await verdictsOn('stolen')], ['Accepted,Accepted', 'Blocked,Blocked']);
await each((car) => start(car, 1000));
assert.equal(cars[0].transaction.id, 701);
await untilServed();
await each((car) => read(car, 1500));
await tryCommands();
await until('all is delivered', async () => await links() === 'up 0,up 0');

await billing.stop();
await each((car) => stop(car, 2000));
await each((car) => start(car, 3000));
await untilServed();
await each((car) => read(car, 3500));
await until('the backlog shows', async () => await links() === 'down 3,down 3');
assert.match(await fetchText('metrics'), /^evagents_relay_backlog\{charger="OLD"\} 3\b/m);

console.log('kill the service');
await until('the service is gone', () => chargers.every(({ closed }) => closed));
await until('it is back', () => fetchText('readyz').then((text) => text.startsWith('ready'), () => false));
await each(({ charger }) => charger.client.connect());
assert.deepEqual([await verdictsOn('tag'), await verdictsOn('stolen')], ['Accepted,Accepted', 'Invalid,Invalid']);
await each((car) => read(car, 4000));

await billing.start();
await until('the backlog is delivered', async () => await links() === 'up 0,up 0');
old.RemoteStopTransaction = ({ transactionId }) => ({ status: transactionId === cars[0].transaction.id ? 'Accepted' : 'Rejected' });
assert.equal((await billing.clients.get('OLD').call('RemoteStopTransaction', { transactionId: 702 })).status, 'Accepted');
await each((car) => stop(car, 5000));
await until('the stops are delivered', async () => await links() === 'up 0,up 0');

const [first, second] = [[1000, 1500, 2000], [3000, 3500, 4000, 5000]];
assert.deepEqual(Object.fromEntries(billing.sessions), { 'OLD 701': first, 'OLD 702': second, 'NEW t1000': first, 'NEW t3000': second });
const signed = billing.calls.flatMap(([, , { meterValue }]) => meterValue?.[0].sampledValue.slice(-1) ?? []);
assert.deepEqual(signed.map((one) => one.signedMeterValue?.signedMeterData ?? one.value), Array(10).fill(SIGNED));
process.exit(0);
