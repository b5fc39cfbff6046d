// The node's event stream, and whether it is alive.

/** The node pings every 5 s, so a longer silence is a dead link that no error will report. */
const silenceMS = 12_000;
const retryMS = 1000;

/**
 * @param {Record<string, (data: any) => void>} listeners By the name of the event.
 * @param {(connected: boolean) => void} report Called at each sign of life, and at each loss.
 */
export function follow(listeners, report) {
  let lastID = '', timer = 0;

  function connect() {
    const source = new EventSource('v1/events' + (lastID && `?after=${encodeURIComponent(lastID)}`));
    const lose = () => {
      source.close();
      report(false);
      after(retryMS, connect);
    };
    const hear = () => {
      report(true);
      after(silenceMS, lose);
    };
    source.onerror = lose;
    source.onopen = hear;
    for (const [name, listener] of Object.entries({ ping(/** @type {unknown} */ _) {}, ...listeners })) {
      source.addEventListener(name, event => {
        lastID = event.lastEventId;
        hear();
        listener(JSON.parse(event.data));
      });
    }
    after(silenceMS, lose);
  }

  /** @param {number} delayMS @param {() => void} action */
  function after(delayMS, action) {
    clearTimeout(timer);
    timer = setTimeout(action, delayMS);
  }

  connect();
}
