// All that the page knows. Views read it, and are drawn again after changed().

import { isLive } from './layer.js';

/** @import {Layer} from './layer.js' */
/** @import {Network} from './network.js' */
/** @import {Shading} from './shades.js' */
/** @import {Shape} from './shapes.js' */
/** A shape that is being drawn, in longitudes and latitudes. @typedef {{tool: 'polygon' | 'circle', points: number[][]}} Sketch */

export const state = {
  node: /** @type {'' | 'CBC' | 'MME'} */ (''),
  demo: false,
  connection: /** @type {'connecting' | 'live' | 'lost'} */ ('connecting'),
  heardAt: 0,
  /** Why parts of the state could not be fetched, by the part. @type {Map<string, string>} */
  failures: new Map(),
  notice: '',
  probing: false,
  tab: /** @type {'faults' | 'warnings' | 'feeds' | 'compose'} */ ('faults'),

  network: /** @type {Network | null} */ (null),
  mmes: /** @type {MMELink[] | null} */ (null),
  feeds: /** @type {Feed[]} */ ([]),
  outage: /** @type {(MapFaults & {enbs: number, deadCells: number, areas: ReturnType<Network['countByArea']>, oldest?: Fault, newest?: Fault}) | null} */ (null),
  query: { q: '', area: '', reason: '', sort: '-since', offset: 0 },
  page: /** @type {{total: number, faults: Fault[]} | null} */ (null),

  selectedENB: '',
  history: /** @type {FaultEvent[] | null} */ (null),
  /** Only an MME knows these. */
  enbLinks: /** @type {Map<string, ENBLink> | null} */ (null),
  /** Where the MME of the same process is. */
  lab: /** @type {{mme: string} | null} */ (null),
  emulates: false,
  /** Which CBC leads, where several share a database. */
  leadership: /** @type {Leadership | null} */ (null),
  /** The eNBs that can be failed and restored. @type {Set<string>} */
  switchable: new Set(),
  /** Those that have been told to fail. @type {Set<string>} */
  switchedOff: new Set(),

  warnings: /** @type {Map<string, Warning> | null} */ (null),
  hasOlderWarnings: false,
  /** The current plans of the live warnings and of the open one. @type {Map<string, Layer>} */
  layers: new Map(),
  openWarning: '',
  /** An earlier plan of the open warning. */
  earlier: /** @type {Layer | null} */ (null),
  messages: /** @type {Rung[] | null} */ (null),
  composing: false,
  preview: /** @type {Layer | null} */ (null),
  /** The draft's shapes, those in its text box, and the one that is not finished. @type {Shape[]} */
  shapes: [],
  typed: { shapes: /** @type {Shape[]} */ ([]), problem: '' },
  sketch: /** @type {Sketch | null} */ (null),
  shaded: /** @type {{id: string, revision: number, shading?: Shading, picture?: HTMLCanvasElement, problem?: string} | null} */ (null),
  phones: /** @type {{of: string, list: Phone[], problem?: string} | null} */ (null),
};

/** @type {(() => void)[]} */
const views = [];
let due = false;

/** @param {...() => void} more */
export function watch(...more) { views.push(...more); }

export function changed() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const view of views) view();
  });
}

/** @param {Partial<typeof state>} change */
export function update(change) {
  Object.assign(state, change);
  changed();
}

/** Live ones first, and then the newest. */
export const sortedWarnings = () =>
  [...state.warnings?.values() ?? []].sort((a, b) => Number(isLive(b)) - Number(isLive(a)) || Number(b.id) - Number(a.id));

export const liveLayers = () => sortedWarnings().filter(isLive).flatMap(warning => state.layers.get(warning.id) ?? []);

/** The map shows what the panel is about, or else the newest warning that is on the air. */
export function shownLayer() {
  if (state.tab === 'compose') return state.preview;
  const open = state.layers.get(state.openWarning), live = liveLayers();
  if (open && state.tab === 'warnings') return state.earlier ?? open;
  return live.find(layer => layer === open) ?? live.find(layer => layer.warning.state !== 'displaced') ?? live.at(0) ?? null;
}

export const activeSketch = () => state.tab === 'compose' ? state.sketch : null;

/** The CBC shades only the current plan of a live warning. */
export function shadedLayer() {
  const layer = shownLayer();
  return layer?.plan.ground && layer === state.layers.get(layer.warning.id) && isLive(layer.warning) && !layer.warning.from_store ? layer : null;
}

export function shownShading() {
  const layer = shadedLayer(), { shaded } = state;
  return layer && shaded?.id === layer.warning.id && shaded.revision === layer.plan.revision ? shaded : null;
}

/** Names the plan whose phones the demo should show, if any. */
export function wantedPhones() {
  const layer = shownLayer();
  const current = layer && layer === state.layers.get(layer.warning.id) && layer.warning.state === 'active';
  return state.demo && current ? `${layer.warning.id}/${layer.plan.revision}` : '';
}

export const shownPhones = () => state.phones?.of === wantedPhones() ? state.phones : null;
