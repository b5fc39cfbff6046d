// The fault list, and the card of one eNB.

import { byId, chip, el, field, fill, pager } from './dom.js';
import { Zone } from './layer.js';
import { call, explain } from './rest.js';
import { enbLink, map, selectENB } from './scene.js';
import { changed, liveLayers, state, update } from './state.js';
import { faultsPerPage, refreshENB, refreshPage } from './sync.js';
import { ago, clock, count, figure, phrase, reasonMeaning, reasonName, some, title } from './words.js';

const mostAreaChips = 5;
let allAreas = false;

/** @param {Partial<typeof state.query>} change */
function ask(change) {
  Object.assign(state.query, { offset: 0 }, change);
  refreshPage();
  changed();
}

field('search').oninput = () => ask({ q: field('search').value.normalize('NFKC').trim() });

export function renderFaults() {
  renderENB();
  const { outage, page, query, network } = state;
  if (state.tab !== 'faults' || !outage || !page || !network) return;
  const reasons = Object.keys({ ...query.reason && { [query.reason]: 0 }, ...outage.reasons });
  const areas = outage.areas.filter((area, i) => allAreas || i < mostAreaChips || area.code === query.area);
  fill(byId('fault-causes'), el('div.stack', {},
    reasons.map(reason => el('p', { 'data-key': reason },
      chip(`${reasonName(reason)} · ${figure(outage.reasons[reason] ?? 0)}`, query.reason === reason, () => ask({ reason: query.reason === reason ? '' : reason })),
      el('small', {}, ` ${reasonMeaning(reason)}`))),
    areas.length > 0 && el('div.row.wrap.capped', {}, areas.map(area => chip(`${area.name} · ${count(area.found, 'cell')}`, query.area === area.code, () => {
      if (query.area === area.code) map.showAll();
      else map.fit(area.box);
      ask({ area: query.area === area.code ? '' : area.code });
    })), outage.areas.length > mostAreaChips && el('button.link', { id: 'all-areas', onclick: toggleAreas }, allAreas ? 'Fewer' : `All ${count(outage.areas.length, 'area')}`))));
  const exact = query.q && network.findENB(query.q), filtered = query.q || query.area || query.reason;
  fill(byId('fault-list'),
    exact && el('p', { id: 'found' }, 'Go to eNB ', enbLink(exact)),
    filtered && el('p.soft', { id: 'filtered' }, `${figure(page.total)} of ${count(outage.enbs, 'fault')} shown. `, el('button.link', { onclick: clearFilters }, 'Show all')),
    page.total > 0 && el('table', {},
      el('thead', {}, el('tr', {}, heading('enb', 'eNB'), heading('reason', 'Why'), heading('since', 'Since'), state.node === 'CBC' && el('th', {}, 'Live warning'))),
      el('tbody', {}, page.faults.map(row))),
    !page.total && !filtered && el('div.nothing', {}, el('h2', {}, 'The fault list is empty'),
      el('p.soft', {}, `An eNB that has a link but cannot broadcast shows up only when it is asked. To be sure, probe the cells${state.node === 'MME' ? ' from the CBC' : ''}.`)),
    pager(query.offset, faultsPerPage, page.total, offset => ask({ offset })));
}

function toggleAreas() {
  allAreas = !allAreas;
  changed();
}

function clearFilters() {
  field('search').value = '';
  ask({ q: '', area: '', reason: '' });
}

/** @param {string} key @param {string} label */
function heading(key, label) {
  const { sort } = state.query, order = sort === key ? 'ascending' : sort === `-${key}` ? 'descending' : 'none';
  return el('th', { 'aria-sort': order },
    el('button.link', { id: `sort-${key}`, onclick: () => ask({ sort: sort === key ? `-${key}` : key }) }, label + { ascending: ' ▲', descending: ' ▼', none: '' }[order]));
}

/** @param {Fault} fault */
function row(fault) {
  const cells = fault.cells.flatMap(id => state.network?.indexOfCell.get(id) ?? []);
  return el(fault.enb === state.selectedENB ? 'tr.chosen' : 'tr', { 'data-key': fault.enb },
    el('td', {}, enbLink(fault.enb), el('small', {}, areaNames(cells))),
    el('td', { title: `${fault.reason}: ${reasonMeaning(fault.reason)}` }, reasonName(fault.reason), el('small', {}, fault.cells.length ? count(fault.cells.length, 'cell') : 'cells unknown')),
    el('td', {}, el('time', { datetime: fault.since, title: fault.since }, clock(fault.since)), el('small', {}, ago(fault.since))),
    state.node === 'CBC' && el('td', {}, consequence(cells)));
}

/** @param {number[]} cells */
const areaNames = cells => cells.length ? some([...new Set(cells.map(cell => state.network?.areaNameOf(cell) ?? ''))], 2) : 'Not on the map';

/** What being dead costs the people in these cells now. @param {number[]} cells */
function consequence(cells) {
  const zones = liveLayers().flatMap(layer => cells.map(cell => layer.zones[cell]));
  if (zones.includes(Zone.unreachable)) return el('span.tag.bad', {}, 'Not warned');
  if (zones.includes(Zone.destination)) return el('span.tag.wary', {}, state.network?.overlapping ? 'In a target' : 'Relay only');
  return el('small', {}, liveLayers().length ? 'Not a target' : 'None');
}

function renderENB() {
  const { selectedENB: enb, history, network } = state, card = byId('enb');
  card.hidden = !enb;
  if (!enb || !network) return fill(card);
  const cells = network.cellsOfENB.get(enb) ?? [], link = state.enbLinks?.get(enb);
  const isDead = (/** @type {number} */ cell) => state.outage?.cells[cell] === 'x';
  // The history may have been pruned, or be a moment behind the list.
  const fault = state.page?.faults.find(listed => listed.enb === enb) ?? (history?.[0]?.cleared === false ? history[0] : undefined);
  const off = state.switchedOff.has(enb);
  fill(card, el('div.stack', { 'data-key': enb },
    el('div.row.apart', {}, el('h2', {}, `eNB ${enb}`), el('div.row', {},
      state.switchable.has(enb) && history && el(off ? 'button.primary' : 'button.danger', { id: 'switch', onclick: () => switchENB(enb, !off) }, off ? 'Restore' : 'Fail'),
      el('button', { id: 'close-enb', onclick: () => selectENB('') }, 'Close'))),
    el('p.soft', {}, areaNames(cells), link?.name && [' · named ', el('bdi', { id: 'enb-name' }, link.name)], link && (link.connected ? ` · linked from ${link.peer}` : ' · no link')),
    fault ? el('p', {}, el('b.bad', {}, `${reasonName(fault.reason)}, since ${clock(fault.since)} (${ago(fault.since)}). `), reasonMeaning(fault.reason))
      : cells.some(isDead) ? el('p.bad', {}, 'On the fault list.') : history && el('p.good', {}, 'No known fault.'),
    el('ul', {}, cells.map(cell => el('li', {}, `Cell ${network.idOf(cell)}${isDead(cell) ? ': dead' : ''}`,
      liveLayers().filter(layer => layer.zones[cell]).map(layer => el('small', {}, ` · ${title(layer.warning)}: ${role(layer, cell)}`))))),
    el('h3', {}, 'History'),
    !history?.length ? el('p.soft', {}, history ? 'No fault is on record.' : 'Loading…')
      : el('ol', { tabindex: 0 }, history.map(event => el('li', {}, el('span.soft', {}, `${clock(event.at)} `),
        event.cleared ? 'Back in service' : `Dead: ${reasonName(event.reason)}`)))));
}

/** @param {import('./layer.js').Layer} layer @param {number} cell */
function role(layer, cell) {
  if (layer.zones[cell] === Zone.unreachable) return 'nobody is warned';
  if (layer.zones[cell] === Zone.forwarding) return 'phones only relay';
  if (layer.stateOf(cell) !== 'failed') return phrase(layer.stateOf(cell));
  return state.network?.overlapping ? 'left to other cells, or to relay' : 'warned only by relay';
}

/** Failing is a power cut: the link drops, and the broadcasts stop. @param {string} enb @param {boolean} off */
async function switchENB(enb, off) {
  try {
    await call(`v1/emulator/enbs/${enb}/faults`, { method: 'PUT', body: off ? { link_down: true, silent: true } : {} });
  } catch (error) {
    update({ notice: `eNB ${enb} was not switched. ${explain(error)}` });
  }
  refreshENB();
}
