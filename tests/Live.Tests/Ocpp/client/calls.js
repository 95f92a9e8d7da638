// Sends every call that a charger may send, and waits for a remote start. The client's strict mode holds each frame against the schemas.
import assert from 'node:assert/strict';
import { once, EventEmitter } from 'node:events';
import { Charger } from './charger.js';

const [endpoint, protocol] = process.argv.slice(2);
const timestamp = new Date().toISOString();
const shared = {
  DataTransfer: { vendorId: 'Test' },
  FirmwareStatusNotification: { status: 'Idle' },
  LogStatusNotification: { status: 'Idle' },
  SecurityEventNotification: { type: 'StartupOfTheDevice', timestamp },
  SignCertificate: { csr: 'request' },
};
const schedule = { id: 1, chargingRateUnit: 'A', chargingSchedulePeriod: [{ startPeriod: 0, limit: 6 }] };
const profile = {
  id: 1, stackLevel: 0, chargingProfilePurpose: 'TxDefaultProfile', chargingProfileKind: 'Relative', chargingSchedule: [schedule],
};
const report = { requestId: 1, seqNo: 0, generatedAt: timestamp };
const calls = protocol === 'ocpp1.6'
  ? { ...shared, DiagnosticsStatusNotification: { status: 'Idle' }, SignedFirmwareStatusNotification: { status: 'Idle' } }
  : {
    ...shared,
    Authorize: { idToken: { idToken: 'tag', type: 'ISO14443' } },
    ClearedChargingLimit: { chargingLimitSource: 'EMS' },
    Get15118EVCertificate: { iso15118SchemaVersion: '2', action: 'Install', exiRequest: 'AA==' },
    GetCertificateStatus: {
      ocspRequestData: { hashAlgorithm: 'SHA256', issuerNameHash: '0', issuerKeyHash: '0', serialNumber: '0', responderURL: 'none' },
    },
    MeterValues: { evseId: 0, meterValue: [{ timestamp, sampledValue: [{ value: 1 }] }] },
    NotifyChargingLimit: { chargingLimit: { chargingLimitSource: 'EMS' } },
    NotifyCustomerInformation: { ...report, data: 'none' },
    NotifyDisplayMessages: { requestId: 1 },
    NotifyEVChargingNeeds: { evseId: 1, chargingNeeds: { requestedEnergyTransfer: 'AC_three_phase' } },
    NotifyEVChargingSchedule: { evseId: 1, timeBase: timestamp, chargingSchedule: schedule },
    NotifyEvent: {
      generatedAt: timestamp,
      seqNo: 0,
      eventData: [{
        eventId: 1, timestamp, trigger: 'Delta', actualValue: 'true', eventNotificationType: 'HardWiredNotification',
        component: { name: 'Fan' }, variable: { name: 'Problem' },
      }],
    },
    NotifyMonitoringReport: report,
    NotifyReport: report,
    PublishFirmwareStatusNotification: { status: 'Idle' },
    ReportChargingProfiles: { requestId: 1, evseId: 1, chargingLimitSource: 'CSO', chargingProfile: [profile] },
    ReservationStatusUpdate: { reservationId: 1, reservationUpdateStatus: 'Expired' },
  };

const charger = new Charger({ endpoint, protocol }, { id: 'CP1' });
const events = new EventEmitter();
charger.RemoteStartTransaction = charger.RequestStartTransaction = (request) => {
  events.emit('start', request.connectorId ?? request.evseId);
  return { status: 'Accepted' };
};
await charger.boot();
for (const [action, payload] of Object.entries(calls)) await charger.call(action, payload);

const [connector] = charger.connectors;
const started = once(events, 'start', { signal: AbortSignal.timeout(60_000) });
connector.plugged = true;
await connector.status();
assert.deepEqual(await started, [1]);
process.exit(0);
