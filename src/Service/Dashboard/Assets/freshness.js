/** @import { Frame } from './types.js' */
import { part, say } from './dom.js';
import { showVerdict, verdictOn } from './summary.js';
import { duration } from './words.js';

const STALE_AFTER_S = 5;

/** Says whether the page can be believed, and withdraws the verdict on the feeder when it cannot. */
export class Freshness {
  /** @type {Frame | null} */
  #frame = null;
  #heardAt = 0;
  #overdue = 0;

  /** A member that is frozen, or cut off, does not fail a request: it just never answers. */
  asked() {
    const askedAt = performance.now();
    this.#overdue = setInterval(() => performance.now() - askedAt > 1000 * STALE_AFTER_S && this.failed(''), 500);
  }

  ended() {
    clearInterval(this.#overdue);
  }

  /** @param {Frame} frame */
  heard(frame) {
    this.#frame = frame;
    this.#heardAt = Date.now();
    const { feeder } = frame;
    if (!feeder) {
      this.#doubt('No coordinator', 'This member has not heard from a coordinator yet.');
    } else if (!frame.ready || feeder.age_s > STALE_AFTER_S) {
      const cause = frame.ready ? 'The coordinator is late, or its clock is off.' : 'This member does not hear from a coordinator.';
      this.#doubt('Stale data', `${cause} ${this.#age()}`);
    } else {
      const verdict = verdictOn(feeder);
      showVerdict(verdict);

      // The header stays in sight when the tiles have scrolled away.
      this.#show(verdict.tone === 'good' ? 'Live' : `Live: ${verdict.title.toLowerCase()}`, verdict.tone, verdict.title, '');
    }
  }

  /** @param {string} reason What the service said, if it answered at all. */
  failed(reason) {
    this.#doubt('Connection lost', `${reason || 'This member does not answer.'} ${this.#age()} The page keeps trying.`);
  }

  locked() {
    this.#show('Locked', '', 'Locked', '');
  }

  #age() {
    const feeder = this.#frame?.feeder;
    return feeder ? `What you see is ${duration(feeder.age_s + (Date.now() - this.#heardAt) / 1000)} old.` : '';
  }

  /**
   * @param {string} state
   * @param {string} explanation
   */
  #doubt(state, explanation) {
    showVerdict({ title: 'Unknown', tone: '', detail: 'Chargers that hear nothing fall back by themselves.' });
    this.#show(state, 'bad', state, `${state}. ${explanation}`);
  }

  /**
   * @param {string} state
   * @param {string} tone
   * @param {string} title
   * @param {string} outage
   */
  #show(state, tone, title, outage) {
    say(part('#link'), state);
    part('#link').className = `pill ${tone}`;
    say(part('#outage'), outage);
    part('#outage').hidden = !outage;
    document.body.classList.toggle('stale', outage !== '');
    document.body.classList.toggle('lost', state === 'Connection lost');
    document.title = `${title} · EvAgents`;
  }
}
