// A charger on the client ocpp-rpc, whose strict mode checks every frame in both directions against the official schemas.
import assert from 'node:assert/strict';
import { RPCClient } from 'ocpp-rpc';

const NOMINAL_V = 230;
const CAR_REACTION_MS = 700;
const stamp = () => new Date().toISOString();

export class Connector {
  transaction = null;
  plugged = false;
  drawA = 0;
  profiles = new Map();

  constructor(charger, number) {
    Object.assign(this, { charger, number, name: `${charger.id}/${number}`, bus: charger.bus });
  }

  /** The limit in amps at a time, by the specification's rules: a transaction's profile, else the default, else none. */
  limitA(time = Date.now(), transaction = this.transaction) {
    const profiles = [...this.profiles.values()];
    const own = profiles.filter((profile) => profile.transactionId !== undefined && profile.transactionId === transaction?.id);
    for (const profile of [...own, ...profiles.filter(({ transactionId }) => transactionId === undefined)]) {
      const schedule = [profile.chargingSchedule].flat()[0];
      const start = profile.chargingProfileKind === 'Absolute' ? Date.parse(schedule.startSchedule) : (transaction?.start ?? time);
      const period = schedule.chargingSchedulePeriod.findLast(({ startPeriod }) => start + 1000 * startPeriod <= time);
      if (period && !(start + 1000 * schedule.duration <= time)) {
        return schedule.chargingRateUnit === 'A' ? period.limit : period.limit / NOMINAL_V / (period.numberPhases ?? 3);
      }
    }
    return this.charger.maxA;
  }

  async plugIn() {
    this.plugged = true;
    await this.status();
    await this.startIfAble();
  }

  async startIfAble() {
    const { charger, number } = this;
    if (!this.plugged || this.starting || (charger.needsCurrentToStart && this.limitA() === 0)) return;
    this.starting = true;
    const transaction = { id: `${this.name}-1`, start: Date.now(), seqNo: 0 };
    if (charger.is16) {
      assert.equal((await charger.call('Authorize', { idTag: 'tag' })).idTagInfo.status, 'Accepted');
      const reply = await charger.call('StartTransaction', { connectorId: number, idTag: 'tag', meterStart: 0, timestamp: stamp() });
      this.transaction = { ...transaction, id: reply.transactionId };
      await this.status();
    } else {
      this.transaction = transaction;
      const reply = await this.event('Started', { evse: { id: number, connectorId: 1 }, idToken: { idToken: 'tag', type: 'ISO14443' } });
      assert.equal(reply.idTokenInfo.status, 'Accepted');
    }
  }

  async unplug() {
    const reply = this.charger.is16
      ? this.charger.call('StopTransaction', { transactionId: this.transaction.id, meterStop: 1500, timestamp: stamp() })
      : this.event('Ended', { meterValue: [{ timestamp: stamp(), sampledValue: [{ value: 1500 }] }] });
    Object.assign(this, { transaction: null, plugged: false, starting: false, drawA: 0 });
    await reply;
    await this.status();
  }

  status() {
    const status = this.transaction ? 'Charging' : this.plugged ? 'Preparing' : 'Available';
    return this.charger.call('StatusNotification', this.charger.is16
      ? { connectorId: this.number, errorCode: 'NoError', status, timestamp: stamp() }
      : { evseId: this.number, connectorId: 1, connectorStatus: this.plugged ? 'Occupied' : 'Available', timestamp: stamp() });
  }

  event(eventType, fields) {
    const { id: transactionId } = this.transaction;
    const seqNo = this.transaction.seqNo++;
    return this.charger.call('TransactionEvent', {
      eventType, timestamp: stamp(), triggerReason: 'ChargingStateChanged', seqNo, transactionInfo: { transactionId }, ...fields,
    });
  }

  /** The car takes all that it may: more at once, and less only after a while. */
  follow() {
    const limitA = this.transaction ? this.limitA() : 0;
    this.overSince = this.drawA > limitA ? (this.overSince ?? Date.now()) : null;
    if (this.overSince === null || Date.now() - this.overSince > CAR_REACTION_MS) this.drawA = limitA;
  }

  async meter() {
    if (!this.transaction || this.charger.quiet) return;
    this.follow();
    const value = this.charger.is16 ? String(this.drawA) : this.drawA;
    const sampledValue = ['L1', 'L2', 'L3'].map((phase) => ({ measurand: 'Current.Import', phase, value }));
    const meterValue = [{ timestamp: stamp(), sampledValue }];
    await (this.charger.is16
      ? this.charger.call('MeterValues', { connectorId: this.number, transactionId: this.transaction.id, meterValue })
      : this.event('Updated', { meterValue }));
  }
}

export class Charger {
  maxA = 32;
  actions = new Set();
  onProfile = () => {};

  constructor({ endpoint, protocol, ca }, { id, bus, connectors = 1, wattsOnly = false, needsCurrentToStart = false }) {
    Object.assign(this, { id, bus, wattsOnly, needsCurrentToStart, is16: protocol === 'ocpp1.6' });
    this.connectors = Array.from({ length: connectors }, (_, index) => new Connector(this, index + 1));
    this.client = new RPCClient({
      endpoint, identity: id, password: `the-secret-of-charger-${id}`, protocols: [protocol], strictMode: true, reconnect: false,
      callTimeoutMs: 100_000, wsOpts: { ca },
    });
    this.client.on('strictValidationFailure', ({ error }) => fail(error));
    this.client.on('badMessage', ({ error }) => fail(error));
    this.client.on('close', () => { this.closed = true; });
    this.client.handle(({ method, params }) => {
      this.actions.add(method);
      try {
        return this[method](params);
      } catch (error) {
        return fail(error);
      }
    });
  }

  call = (action, payload) => this.client.call(action, payload);

  async boot() {
    await this.client.connect();
    const reply = await this.call('BootNotification', this.is16
      ? { chargePointVendor: 'Test', chargePointModel: 'Box' }
      : { reason: 'PowerUp', chargingStation: { vendorName: 'Test', model: 'Box' } });
    assert.equal(reply.status, 'Accepted');
    await this.call('Heartbeat', {});
    await this.call('DataTransfer', { vendorId: 'Test' });
    for (const connector of this.connectors) await connector.status();
  }

  /** Dials again with no boot, and says nothing of its connectors until it is asked for a transaction. */
  async reconnect() {
    this.quiet = true;
    await this.client.close({ awaitPending: true });
    await this.client.connect();
    Object.assign(this, { closed: false, hasTransactionProfile: false });
    await this.call('Heartbeat', {});
  }

  GetConfiguration = () => ({
    configurationKey: [{ key: 'ChargingScheduleAllowedChargingRateUnit', readonly: true, value: this.wattsOnly ? 'Power' : 'Current' }],
  });

  GetVariables = ({ getVariableData }) => ({
    getVariableResult: getVariableData.map((asked) => (asked.variable.name === 'RateUnit'
      ? { ...asked, attributeStatus: 'Accepted', attributeValue: this.wattsOnly ? 'W' : 'A' }
      : { ...asked, attributeStatus: 'UnknownVariable' })),
  });

  ChangeConfiguration = () => ({ status: 'Accepted' });

  SetVariables = ({ setVariableData }) => ({
    setVariableResult: setVariableData.map(({ component, variable }) => ({ component, variable, attributeStatus: 'Accepted' })),
  });

  ClearChargingProfile = () => ({ status: 'Unknown' });

  TriggerMessage({ requestedMessage }) {
    const wantsTransaction = requestedMessage === (this.is16 ? 'MeterValues' : 'TransactionEvent');
    this.quiet &&= !wantsTransaction;
    return { status: wantsTransaction ? 'Accepted' : 'NotImplemented' };
  }

  SetChargingProfile(params) {
    const profile = params.csChargingProfiles ?? params.chargingProfile;
    const number = params.connectorId ?? params.evseId;
    const targets = this.connectors.filter((connector) => number === 0 || connector.number === number);
    this.checkWhatTheSchemasMiss(profile);
    if (profile.chargingProfilePurpose === 'TxProfile' && profile.transactionId !== targets[0].transaction?.id) {
      return { status: 'Rejected' };
    }

    const id = profile.chargingProfileId ?? profile.id;
    for (const connector of this.connectors) connector.profiles.delete(id);
    for (const connector of targets) connector.profiles.set(id, profile);
    for (const connector of targets) connector.follow();
    this.hasTransactionProfile ||= profile.chargingProfilePurpose === 'TxProfile';
    this.onProfile();
    return { status: 'Accepted' };
  }

  checkWhatTheSchemasMiss(profile) {
    const { startSchedule, chargingRateUnit, chargingSchedulePeriod: periods } = [profile.chargingSchedule].flat()[0];
    assert.equal(profile.validTo, undefined);
    assert.equal(chargingRateUnit, this.wattsOnly ? 'W' : 'A');
    assert.match(startSchedule ?? '', profile.chargingProfileKind === 'Absolute' ? /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/ : /^$/);
    assert.equal(periods[0].startPeriod, 0);
    if (profile.chargingProfilePurpose === 'TxProfile') {
      assert.ok(profile.transactionId !== undefined && periods.length === 2);
      assert.ok(periods[1].startPeriod > 0 && periods[1].limit <= periods[0].limit);
    }
    for (const { limit } of periods) {
      const amps = this.wattsOnly ? limit / NOMINAL_V / 3 : limit;
      assert.ok(Number.isInteger(amps) && (amps === 0 || (amps >= 6 && amps <= this.maxA)), `a limit of ${amps} A`);
    }
  }
}

export function fail(error) {
  console.error(error);
  process.exit(1);
}
