// Requests to the node that served the page.

/** The node answered, and said no. After any other error a change may or may not have happened. */
export class Refusal extends Error {
  /** @param {string} message */
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

const patienceMS = 60_000;
let skewMS = 0;

/** The node's time, so that ages are right on a machine whose clock is not. */
export const now = () => Date.now() + skewMS;

/**
 * @param {string} path
 * @param {{method?: string, body?: object, headers?: Record<string, string>}} [options]
 * @returns {Promise<any>}
 */
export async function call(path, { method, body, headers } = {}) {
  const asked = Date.now();
  const response = await fetch(path, {
    method, body: body && JSON.stringify(body), cache: 'no-store', signal: AbortSignal.timeout(patienceMS),
    headers: { 'Content-Type': 'application/json', ...headers },
  });
  const skew = Date.parse(response.headers.get('Date') ?? '') - asked;
  if (Date.now() - asked < 1000) skewMS = Math.abs(skew) > 2000 ? skew : 0; // the header has whole seconds
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.detail ?? response.statusText, response.status);
  return answer;
}

/** @param {unknown} error */
export const explain = error => error instanceof Refusal ? error.message : 'The node did not answer.';

/**
 * Makes a job run once at a time, and once more if it was asked for meanwhile.
 * It rests as long as it worked, so that a storm of events cannot keep the node busy.
 * @param {() => Promise<unknown>} job Must not throw.
 */
export function coalesced(job) {
  let running = false, wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      const began = performance.now();
      await job();
      await new Promise(resolve => setTimeout(resolve, Math.min(3000, 200 + performance.now() - began)));
    }
    running = false;
  };
}
