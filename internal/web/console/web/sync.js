// Keeps the state equal to the node's. An event only says what to fetch again.

import { isLive, Layer } from './layer.js';
import { Network } from './network.js';
import { call, coalesced, explain, now, Refusal } from './rest.js';
import { changed, state, update, wantedPhones, watch } from './state.js';
import { follow } from './stream.js';

export const faultsPerPage = 50;
const warningsPerPage = 50, historyLength = 100, retryMS = 2000;

/**
 * A part that cannot be fetched is shown as out of date, and tried until it can.
 * @param {string} part @param {() => Promise<void>} load
 */
function refresher(part, load) {
  const refresh = coalesced(async () => {
    try {
      await load();
      state.failures.delete(part);
    } catch (error) {
      state.failures.set(part, explain(error));
      setTimeout(refresh, retryMS);
    }
    changed();
  });
  return refresh;
}

/** Marks made for another topology would land on the wrong cells. @param {string} order */
function networkFor(order) {
  if (state.network?.cells.order === order) return state.network;
  throw new Refusal('The topology is being read again.');
}

const refreshAll = refresher('the network', async () => {
  const [{ paths }, cells, { boundaries }] = await Promise.all(['openapi.json', 'v1/map/cells', 'v1/map/boundaries'].map(path => call(path)));
  const lab = '/v1/lab' in paths ? await call('v1/lab') : null;
  const network = new Network(cells, boundaries);
  if (!network.areaByCode.has(state.query.area)) state.query.area = '';
  update({
    node: '/v1/warnings' in paths ? 'CBC' : 'MME', lab, demo: '/v1/demo' in paths, emulates: '/v1/emulator/enbs' in paths, network,
    outage: null, warnings: null, layers: new Map(), earlier: null, preview: null, enbLinks: null, phones: null, shaded: null,
  });
  refreshFaults();
  if ('/v1/leader' in paths) refreshLeadership();
  if ('/v1/feeds' in paths) refreshFeeds();
  else showFeeds([]);
  if (state.node === 'CBC') {
    refreshMMEs();
    refreshWarningList();
  } else {
    refreshENBLinks();
  }
});

const refreshOutage = refresher('the faults', async () => {
  if (!state.network) return;
  /** @type {[MapFaults, {faults: Fault[]}, {faults: Fault[]}]} */
  const [marked, oldest, newest] = await Promise.all([call('v1/map/faults'), call('v1/faults?sort=since&limit=1'), call('v1/faults?sort=-since&limit=1')]);
  state.outage = {
    ...marked, oldest: oldest.faults[0], newest: newest.faults[0],
    enbs: Object.values(marked.reasons).reduce((sum, enbs) => sum + enbs, 0),
    deadCells: marked.cells.replaceAll('.', '').length,
    areas: networkFor(marked.order).countByArea(cell => marked.cells[cell] === 'x'),
  };
});

export const refreshPage = refresher('the fault list', async () => {
  const given = Object.entries({ ...state.query, limit: faultsPerPage }).filter(([, value]) => value);
  const page = await call(`v1/faults?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`);
  if (page.faults.length || !state.query.offset) {
    state.page = page;
  } else {
    state.query.offset = 0; // the list has shrunk from under this page
    refreshPage();
  }
});

export const refreshENB = refresher('the eNB', async () => {
  const enb = state.selectedENB;
  if (!enb) return;
  const { events } = await call(`v1/faults/history?limit=${historyLength}&enb=${encodeURIComponent(enb)}`);
  if (state.emulates) {
    /** @type {{enbs: {enb: string, faults: object}[]}} */
    const { enbs } = await call('v1/emulator/enbs');
    state.switchable = new Set(enbs.map(({ enb }) => enb));
    state.switchedOff = new Set(enbs.filter(({ faults }) => Object.keys(faults).length).map(({ enb }) => enb));
  }
  if (enb === state.selectedENB) state.history = events;
});

/** The list is too large to fetch for each event, so events are kept, and win over it. */
let heardOfENBs = /** @type {Map<string, ENBLink>} */ (new Map());

const refreshENBLinks = refresher('the eNB links', async () => {
  const links = heardOfENBs = new Map();
  /** @type {{enbs: ENBLink[]}} */
  const { enbs } = await call('v1/enbs');
  for (const link of enbs) if (!links.has(link.enb)) links.set(link.enb, link);
  state.enbLinks = links;
});

function refreshFaults() {
  refreshOutage();
  refreshPage();
  refreshENB();
}

const refreshMMEs = refresher('the MME links', async () => { state.mmes = (await call('v1/mmes')).mmes; });

/** @param {Feed[]} feeds */
function showFeeds(feeds) {
  update({ feeds, tab: state.tab === 'feeds' && !feeds.length ? 'faults' : state.tab });
}

const refreshLeadership = refresher('who leads', async () => {
  /** @type {Leadership} */
  const leadership = await call('v1/leader');
  state.leadership = leadership.store === 'bbolt' ? null : leadership;
});

const refreshFeeds = refresher('the feeds', async () => showFeeds((await call('v1/feeds')).feeds));

let oldestListed = '';

/** Fetches the first page, or else the next. */
export const refreshWarningList = refresher('the warnings', async () => {
  const known = state.warnings;
  /** @type {{warnings: Warning[]}} */
  const { warnings } = await call(`v1/warnings?limit=${warningsPerPage}${known && oldestListed ? `&before=${oldestListed}` : ''}`);
  /** @type {{ids: string[]}} */
  const { ids: live } = await call('v1/map/warnings');
  if (known !== state.warnings) return;
  state.warnings = new Map([...warnings.map(warning => /** @type {const} */ ([warning.id, warning])), ...known ?? []]);
  oldestListed = warnings.at(-1)?.id ?? oldestListed;
  state.hasOlderWarnings = warnings.length === warningsPerPage;
  if (!state.warnings.has(state.openWarning) && !live.includes(state.openWarning)) state.openWarning = '';
  for (const id of live) dueWarnings.add(id);
  for (const warning of warnings) if (isLive(warning) || warning.id === state.openWarning) dueWarnings.add(warning.id);
  refreshDueWarnings();
});

/** @type {Set<string>} */
const dueWarnings = new Set();
/** Timers, by the warning. @type {Map<string, number>} */
const nextLooks = new Map();

const refreshDueWarnings = refresher('a warning', async () => {
  for (const id of [...dueWarnings]) {
    if (!state.warnings) return;
    dueWarnings.delete(id);
    try {
      await loadWarning(id);
    } catch (error) {
      if (error instanceof Refusal && error.status === 404) continue; // of a CBC that has been replaced
      dueWarnings.add(id);
      throw error;
    }
  }
});

/** @param {string} id */
async function loadWarning(id) {
  /** @type {MapWarning} */
  const marked = await call(`v1/map/warnings/${id}`);
  state.layers.set(id, new Layer(networkFor(marked.order), marked));
  state.warnings?.set(id, marked.warning);
  for (const [other, { warning }] of state.layers) if (!isLive(warning) && other !== state.openWarning) state.layers.delete(other);
  changed();
  // A Confirm that never comes may change a cell's state without an event.
  clearTimeout(nextLooks.get(id));
  if (!marked.warning.settled) nextLooks.set(id, setTimeout(refreshWarning, retryMS, id));
  if (id !== state.openWarning) return;
  const { messages } = await call(`v1/warnings/${id}/messages`);
  if (id === state.openWarning) state.messages = messages;
}

/** @param {string} id */
export function refreshWarning(id) {
  dueWarnings.add(id);
  refreshDueWarnings();
}

/** @param {string} id @param {number} revision */
export async function showRevision(id, revision) {
  try {
    /** @type {MapWarning} */
    const marked = await call(`v1/map/warnings/${id}?revision=${revision}`);
    if (id === state.openWarning) update({ earlier: new Layer(networkFor(marked.order), marked) });
  } catch (error) {
    update({ notice: `Revision ${revision} cannot be shown. ${explain(error)}` });
  }
}

const phonesAreDue = () => wantedPhones() && wantedPhones() !== state.phones?.of;

const refreshPhones = refresher('the phones', async () => {
  if (!phonesAreDue()) return;
  const of = wantedPhones();
  try {
    state.phones = { of, list: (await call(`v1/demo/phones?warning=${of.split('/')[0]}`)).phones };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    state.phones = { of, list: [], problem: error.message };
  }
});

export function startSync() {
  watch(() => { if (phonesAreDue() && !state.failures.has('the phones')) refreshPhones(); });
  follow({
    reset: refreshAll,
    topology: refreshAll,
    fault(/** @type {FaultEvent} */ { enb }) {
      refreshOutage();
      refreshPage();
      if (enb === state.selectedENB) refreshENB();
    },
    warning: ({ id }) => refreshWarning(id),
    mme: refreshMMEs,
    feed: refreshFeeds,
    leader: refreshLeadership,
    enb: link => heardOfENBs.set(link.enb, link),
  }, connected => {
    const connection = connected ? 'live' : 'lost';
    if (connected) state.heardAt = now();
    if (connection !== state.connection) update({ connection });
  });
}
