// A billing system on the server of ocpp-rpc, in strict mode, behind TLS and passwords.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { RPCServer } from 'ocpp-rpc';
import { fail } from './charger.js';

const now = () => new Date().toISOString();

export class Billing {
  /** Each charger's connection, by its id. */
  clients = new Map();

  /** Every call, as [charger, action, payload]. */
  calls = [];

  /** The energy registers heard of each session, by charger and transaction id. */
  sessions = new Map();

  constructor(port, certificateFile, keyFile) {
    Object.assign(this, { port, tls: { cert: readFileSync(certificateFile), key: readFileSync(keyFile) } });
  }

  async start() {
    this.rpc = new RPCServer({ protocols: ['ocpp1.6', 'ocpp2.0.1'], strictMode: true });
    this.rpc.auth((accept, reject, { identity, password, endpoint }) =>
      (endpoint === '/billing' && `${password}` === `the-billing-key-of-${identity}` ? accept() : reject(401)));
    this.rpc.on('client', (client) => {
      this.clients.set(client.identity, client);
      client.on('strictValidationFailure', ({ error }) => fail(error));
      client.on('badMessage', ({ error }) => fail(error));
      client.handle(({ method, params }) => this.answer(client, method, params));
    });
    this.https = createServer(this.tls).on('upgrade', this.rpc.handleUpgrade).listen(this.port, 'localhost');
    await once(this.https, 'listening');
  }

  async stop() {
    this.https.close();
    await this.rpc.close({ force: true });
    this.clients.clear();
  }

  answer({ identity, protocol }, action, payload) {
    this.calls.push([identity, action, payload]);
    const tag = payload.idTag ?? payload.idToken?.idToken;
    const verdict = tag && { [protocol === 'ocpp1.6' ? 'idTagInfo' : 'idTokenInfo']: { status: tag === 'tag' ? 'Accepted' : 'Blocked' } };
    const issued = action === 'StartTransaction' && { transactionId: 700 + this.calls.filter(([, one]) => one === action).length };
    const id = issued.transactionId ?? payload.transactionId ?? payload.transactionInfo?.transactionId;
    const register = payload.meterStart ?? payload.meterStop
      ?? payload.meterValue?.[0].sampledValue.find(({ measurand }) => measurand === undefined)?.value;
    if (register !== undefined) {
      this.sessions.set(`${identity} ${id}`, [...this.sessions.get(`${identity} ${id}`) ?? [], Number(register)]);
    }

    return {
      BootNotification: { status: 'Accepted', currentTime: now(), interval: 45 },
      Heartbeat: { currentTime: now() },
      DataTransfer: { status: 'Accepted', data: 'from billing' },
    }[action] ?? { ...issued, ...verdict };
  }
}
