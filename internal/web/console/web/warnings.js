// The list of warnings, and one warning's progress, plans and messages.

import { openForm } from './compose.js';
import { confirmThen } from './confirm.js';
import { byId, chip, el, fill, pager, table } from './dom.js';
import { describeGeofence, groundReport } from './ground.js';
import { ladder } from './ladder.js';
import { isLive, Zone } from './layer.js';
import { call } from './rest.js';
import { enbLink } from './scene.js';
import { changed, sortedWarnings, state, update } from './state.js';
import { refreshWarning, refreshWarningList, showRevision } from './sync.js';
import { quotes } from './texts.js';
import { capitalised, clock, count, figure, phrase, serialNumber, some, title } from './words.js';

/** @import {Layer} from './layer.js' */

const cellsPerPage = 25;
const view = { part: 'Cells', cellState: '', offset: 0 };

/** Opens a warning, or the list if id is empty. @param {string} id */
export function openWarning(id) {
  Object.assign(view, { cellState: '', offset: 0 });
  update({ tab: 'warnings', openWarning: id, earlier: null, messages: null, selectedENB: '' });
  if (id) refreshWarning(id);
  byId('panels').scrollTop = 0; // the form may have left its text out of sight
  setTimeout(() => byId('warnings').focus({ preventScroll: true })); // after a dialog has closed
}

/** @param {Partial<typeof view>} change */
function look(change) {
  Object.assign(view, { offset: 0 }, change);
  changed();
}

/** @param {Target} target */
export function describeTarget({ all, areas = [], cells = [], tais = [], eais = [], geometry, circles = [] }) {
  if (all) return 'the whole network';
  return [
    some(areas.map(code => state.network?.describeArea(code) ?? code), 12),
    cells.length && `cells ${some(cells, 4)}`, tais.length && `tracking areas ${some(tais, 4)}`,
    eais.length && `emergency areas ${some(eais.map(String), 4)}`, geometry && 'a shape', circles.length && count(circles.length, 'circle'),
  ].filter(Boolean).join('; ');
}

/** @type {Record<string, string>} */
const covers = { served: 'the cells that serve it', centre: 'the cells that stand in it', touch: 'all cells that touch it' };

/** Says nothing of the default. @param {WarningRequest} request */
export const describeCover = ({ cover }) => cover ? `, through ${covers[cover] ?? cover}` : '';

/** The destination cells that are not known to broadcast, worst first. @param {Layer} layer */
export function shortfalls({ tally, unreachableAreas }) {
  const { destination, broadcasting, unreachable, relayOnly, displaced } = tally;
  const where = some(unreachableAreas.map(area => `${area.name}: ${figure(area.found)}`), 5);
  return /** @type {[number, string, string, string][]} */ ([
    // Where cells overlap, a dead one may cost nobody the warning.
    ...state.network?.overlapping ? [
      [unreachable, 'bad', 'dead beyond relay', `Each leaves ground out of reach. ${where}`],
      [relayOnly, 'wary', unreachable ? 'more dead' : 'dead', 'Their phones move to a live cell if one covers them, and else are left to relay.'],
    ] : [
      [unreachable, 'bad', 'not warned', `They are dead, and no relay reaches them. ${where}`],
      [relayOnly, 'wary', 'by relay only', 'They are dead. Only phones that relay for each other are warned there; today’s phones do not.'],
    ],
    [displaced, 'wary', 'displaced', 'They carry a more urgent or newer warning, or one that is having its first turn.'],
    [destination - broadcasting - unreachable - relayOnly - displaced, 'wary', 'not confirmed', 'Nothing shows yet that they broadcast.'],
  ]).filter(([cells]) => cells).map(([cells, tone, what, why]) => ({ tone, brief: `${figure(cells)} ${what}`, why }));
}

/** @param {Warning} warning */
const stateTag = ({ state }) => el(`span.tag.${{ active: 'good', pending: 'bad', displaced: 'wary' }[state] ?? 'soft'}`, {}, capitalised(state));

export function renderWarnings() {
  if (state.tab !== 'warnings') return;
  const layer = state.layers.get(state.openWarning);
  fill(byId('warnings'), !state.warnings || state.openWarning && !layer ? el('p.soft', {}, 'Loading…') : layer ? detail(layer) : list());
}

function list() {
  const warnings = sortedWarnings();
  if (!warnings.length) return el('div.nothing', {}, el('h2', {}, 'No warnings yet'), el('p.soft', {}, 'Those sent from here, or posted to /v1/warnings, appear at once.'));
  return el('div.stack', { 'data-key': 'list' },
    warnings.map(warning => el('button.card', { 'data-key': warning.id, onclick: () => openWarning(warning.id) },
      el('span.row.apart', {}, el('b', {}, title(warning)), stateTag(warning)),
      el('span.clip', {}, warning.text),
      el('small.clip', {}, `${clock(warning.updated)} · ${describeTarget(warning.target)}`))),
    state.hasOlderWarnings && el('button', { onclick: refreshWarningList }, 'Older warnings'));
}

/** @param {Layer} layer */
function detail(layer) {
  const { warning, tally } = layer, live = isLive(warning), unstopped = warning.counts.stop_unconfirmed;
  /** @type {Record<string, (layer: Layer) => import('./dom.js').Child[]>} */
  const parts = { Cells: cells, Plans: plans, Messages: () => [ladder(warning, state.messages)] };
  return el('div.stack', { 'data-key': warning.id },
    el('div.row.apart', {}, el('button.link', { id: 'all-warnings', onclick: () => openWarning('') }, '‹ All warnings'),
      live && el('div.row', {},
        el('button', { id: 'replace', onclick: () => openForm(warning) }, 'Replace…'),
        el('button.danger', { id: 'kill', onclick: () => kill(warning) }, 'Kill…'))),
    el('div.row', { id: 'warning-title' }, el('h2', {}, title(warning)), stateTag(warning)),
    quotes(warning, 'warning-text'),
    el('p', {}, `To ${describeTarget(warning.target)}${describeCover(warning)}`),
    warning.geofence && el('p', { id: 'geofence' }, describeGeofence(warning)),
    el('p', {}, el('small', {}, `Posted ${clock(warning.updated)} · ${warning.ended ? `ended ${clock(warning.ended)}` : `expires ${clock(warning.expires)}`} · `,
      `${count(warning.pages, 'page')} · ${warning.strategy} · identifier ${warning.message_id}, serial ${serialNumber(warning.serial ?? 0)}`)),
    el('div', { id: 'ground' }, groundReport(layer, true)),
    live && el('div', { id: 'progress' },
      el('b', {}, `${figure(tally.broadcasting)} of ${count(tally.destination, 'destination cell')} broadcasting`),
      el('progress.bar', { value: tally.broadcasting, max: tally.destination, 'aria-label': 'Destination cells broadcasting' }),
      shortfalls(layer).map(({ tone, brief, why }) => el('p', {}, el(`b.${tone}`, {}, `${brief}. `), why)),
      tally.forwarding > 0 && el('p', {}, el('b', {}, `${count(tally.forwarding, 'forwarding cell')}. `), 'Phones there relay, and do not alert.')),
    (warning.older_versions ?? []).map(({ serial, cells }) =>
      el('p.bad.older', {}, `${count(cells, 'cell')} may still broadcast the older version with serial ${serialNumber(serial)}.`)),
    unstopped > 0 && el('p.wary', {}, `${count(unstopped, 'cell')} did not confirm a stop, and may still be on air. The CBC keeps asking.`),
    table(['MME', 'Its answer', 'Destination cells'], (warning.mmes ?? []).map(mme => el('tr', {},
      el('td', {}, mme.mme, !mme.connected && el('small.bad', {}, 'Link down')),
      el('td', {}, capitalised(mme.state), el('small.bad', {}, mme.cause)),
      el('td', {}, Object.entries(mme.counts ?? {}).map(([name, cells]) => el('small', {}, `${phrase(name)}: ${figure(cells)}`)))))),
    el('div.row', { id: 'parts' }, Object.keys(parts).map(part => el(view.part === part ? 'button.primary' : 'button', {
      id: `part-${part.toLowerCase()}`, 'aria-pressed': view.part === part,
      onclick() {
        state.earlier = null;
        look({ part });
      },
    }, part)), el('a', { href: `v1/warnings/${warning.id}/report?format=csv`, download: `warning-${warning.id}.csv` }, 'Report as CSV')),
    el('div.stack', { 'data-key': view.part }, parts[view.part](layer)));
}

/** Lists those in trouble first. @param {Layer} layer */
function cells(layer) {
  const { network } = state, { counts } = layer.warning;
  if (!network) return [];
  const only = counts[view.cellState] ? view.cellState : '';
  /** @type {number[][]} */
  const ranks = [[], [], [], []];
  for (let cell = 0; cell < network.size; cell++) {
    const zone = layer.zones[cell], cellState = layer.stateOf(cell);
    if (zone === Zone.none && !cellState || only && cellState !== only) continue;
    const well = cellState === 'broadcasting' || cellState === 'stopped' || cellState === 'not_sent';
    ranks[well ? 3 : zone === Zone.unreachable ? 0 : zone].push(cell);
  }
  const listed = ranks[0].concat(...ranks.slice(1)), offset = view.offset < listed.length ? view.offset : 0;
  return [
    el('div.row.wrap', {}, Object.entries(counts).map(([name, cells]) =>
      chip(`${phrase(name)} · ${figure(cells)}`, only === name, () => look({ cellState: only === name ? '' : name })))),
    table(['eNB and cell', 'Zone', 'State'], listed.slice(offset, offset + cellsPerPage).map(cell => el('tr', { 'data-key': network.idOf(cell) },
      el('td', {}, enbLink(network.enbOf(cell)), el('small', {}, network.idOf(cell))),
      el('td', {}, layer.zones[cell] === Zone.none ? 'Outside' : capitalised(Object.keys(Zone)[layer.zones[cell]]), el('small', {}, network.areaNameOf(cell))),
      el(layer.stateOf(cell) === 'failed' ? 'td.bad' : 'td', {}, phrase(layer.stateOf(cell)))))),
    pager(offset, cellsPerPage, listed.length, offset => look({ offset })),
  ];
}

/** @param {Layer} current */
function plans(current) {
  const { id, revision: latest } = current.warning, { plan, tally } = state.earlier ?? current;
  const go = (/** @type {number} */ revision) => () => revision === latest ? update({ earlier: null }) : showRevision(id, revision);
  const near = Array.from({ length: 9 }, (_, i) => plan.revision - 4 + i).filter(revision => revision > 1 && revision < latest);
  return [
    el('div.row.wrap', { id: 'revisions' }, 'Revision', [...new Set([1, ...near, latest])].map(revision =>
      chip(revision === latest ? `${revision}, the latest` : String(revision), revision === plan.revision, go(revision)))),
    el('p', { id: 'plan' }, el('b', {}, `${phrase(plan.cause)}, ${clock(plan.created)}. `),
      `${figure(tally.destination)} destination, ${figure(tally.forwarding)} forwarding, ${figure(tally.unreachable)} unreachable. The map shows this revision.`),
    state.earlier && groundReport(state.earlier, true),
  ];
}

/** @param {Warning} warning */
function kill(warning) {
  confirmThen({
    heading: `Kill ${title(warning).toLowerCase()}?`,
    body: [el('div.stack', {}, warning.text && el('p.quote', {}, warning.text),
      el('p', {}, 'The cells of ', el('b', {}, describeTarget(warning.target)), ' stop broadcasting it. People who have not had it yet will not get it from a cell.'))],
    verb: 'Kill now',
    ifUnanswered: 'The warning may still be on the air. Killing it again is safe.',
    async act() {
      /** @type {Warning} */
      const { reason } = await call(`v1/warnings/${warning.id}`, { method: 'DELETE' });
      update({ notice: reason ? `The kill of warning ${warning.id} is stored, but the cells may still broadcast. ${reason}` : '' });
      openWarning(warning.id);
    },
  });
}
