// Requests to the member that served the page, with the operator token if one was entered.

const TOKEN_KEY = 'evagents-operator-token';
const TIMEOUT_MS = 15_000;

/** The service answered, but not with what was asked for. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} reason
   */
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

/** @type {string | null} */
let token = withStorage(storage => storage.getItem(TOKEN_KEY));

export const hasToken = () => token !== null;

/** @param {string | null} value */
export function setToken(value) {
  token = value;
  withStorage(storage => (value === null ? storage.removeItem(TOKEN_KEY) : storage.setItem(TOKEN_KEY, value)));
}

/**
 * Asks one of the page's own routes.
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {object} [body] Makes it a POST.
 */
export const request = (route, query = {}, body = undefined) => call(body ? 'POST' : 'GET', `dashboard/${route}`, query, body);

/** @param {unknown} error What a request threw. */
export const causeOf = error => (error instanceof Refusal ? error.message : 'This member does not answer.');

/**
 * @param {string} method
 * @param {string} path
 * @param {Record<string, string>} query Empty values are left out.
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(method, path, query = {}, body = undefined) {
  const parameters = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== ''));
  const response = await fetch(`${path}?${parameters}`, {
    method,
    body: JSON.stringify(body),
    headers: token === null ? {} : { Authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok) {
    const problem = await response.json().catch(() => null);
    throw new Refusal(response.status, problem?.detail ?? `The answer had status ${response.status}.`);
  }
  return response.status === 204 ? null : response.json();
}

/**
 * A browser that blocks storage throws. The token then lasts until the page is reloaded.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
