// The top of the page: the links, the alarms, and the outage in three sentences.

import { openForm } from './compose.js';
import { byId, el, fill } from './dom.js';
import { feedAlarms, feedSummary } from './feeds.js';
import { groundShortfalls, lost } from './ground.js';
import { isLive } from './layer.js';
import { isStandby, leadershipAlarms, leadershipSummary } from './leadership.js';
import { call, explain, now } from './rest.js';
import { liveLayers, sortedWarnings, state, update } from './state.js';
import { openWarning, shortfalls } from './warnings.js';
import { ago, clock, count, figure, some, span, title } from './words.js';

const noMME = () => !isStandby() && state.mmes !== null && !state.mmes.some(link => link.connected);

export function renderOverview() {
  const stale = state.connection === 'lost' || state.failures.size > 0;
  document.body.classList.toggle('stale', stale);
  document.title = `${stale ? 'OUT OF DATE · ' : state.leadership?.store_lost ? 'NO DATABASE · ' : isStandby() ? 'STANDBY · ' : noMME() ? 'NO MME · ' : feedAlarms().length ? 'FEED DOWN · ' : state.outage?.enbs ? `${figure(state.outage.enbs)} dead · ` : ''}etwsd ${state.node}`;
  renderHeader();
  fill(byId('alarms'), alarms().map(text => el('p.alarm', {}, text)));
  fill(byId('notice'), state.notice && el('div.row.apart', {}, state.notice, el('button.link', { onclick: () => update({ notice: '' }) }, 'Dismiss')));
  byId('summary').classList.toggle('two', state.node === 'MME');
  fill(byId('summary'), enbTile(), cellTile(), state.node !== 'MME' && warningTile());
  const tabs = /** @type {const} */ ([
    ['faults', state.outage ? `Faults (${figure(state.outage.enbs)})` : 'Faults', true],
    ['warnings', `Warnings (${sortedWarnings().filter(isLive).length} live)`, state.node === 'CBC'],
    ['feeds', 'Feeds', state.feeds.length > 0],
    ['compose', 'Draft', state.composing],
  ]);
  fill(byId('tabs'), tabs.map(([tab, label, offered]) =>
    offered && el('button', { id: `tab-${tab}`, 'aria-current': state.tab === tab, onclick: () => update({ tab, selectedENB: '' }) }, label)));
  for (const [tab] of tabs) byId(tab).hidden = state.tab !== tab;
}

function renderHeader() {
  const { connection, mmes, demo, lab, node } = state, up = mmes?.filter(link => link.connected).length;
  document.body.classList.toggle('standby', isStandby());
  fill(byId('header'),
    el('h1', {}, el('img', { src: 'console/icon.svg', alt: '', width: 24, height: 24 }), 'etwsd', el('span', {}, demo ? 'CBC demo' : lab ? 'CBC lab' : node)),
    el(connection === 'live' ? 'span.good' : 'span.bad', { id: 'connection' }, { live: '● Live', lost: '✕ Not connected', connecting: '○ Connecting' }[connection]),
    connection === 'live' && leadershipSummary(),
    mmes && !isStandby() && connection === 'live' && el(up && up === mmes.length ? 'span.good' : 'span.bad',
      { id: 'links', title: mmes.map(link => `${link.mme}: ${link.connected ? 'up' : 'down'}`).join('\n') }, `${up} of ${count(mmes.length, 'MME')} up`),
    connection === 'live' && feedSummary(),
    state.enbLinks && connection === 'live' && linkedENBs([...state.enbLinks.values()]),
    lab && el('a', { href: lab.mme, target: '_blank', rel: 'noreferrer' }, 'MME’s console'),
    node === 'CBC' && el('div.row', {},
      el('button', { id: 'probe', disabled: state.probing, onclick: probe, title: 'Asks every cell to confirm a message that is no warning' }, state.probing ? 'Probing…' : 'Probe all cells'),
      el('button.primary', { id: 'new-warning', onclick: () => openForm() }, 'New warning')));
}

/** An eNB that never connected is no fault until it is asked, so this says what the list cannot. @param {ENBLink[]} links */
function linkedENBs(links) {
  const up = links.filter(link => link.connected).length;
  return el(up && up === links.length ? 'span.good' : 'span.bad', { id: 'links' }, up ? `${figure(up)} of ${count(links.length, 'eNB')} linked` : 'No eNB is linked');
}

function alarms() {
  if (state.connection === 'lost') {
    return [`Connection to the ${state.node || 'node'} lost. ${state.heardAt ? `What you see is from ${clock(state.heardAt)}. ` : ''}Trying again…`];
  }
  return [
    ...[...state.failures].slice(0, 1).map(([part, why]) => `Out of date: cannot fetch ${part}. ${why} Trying again…`),
    ...leadershipAlarms(),
    ...noMME() ? ['No MME link is up. No warning and no kill can go out, and the fault list is not being updated.'] : [],
    ...feedAlarms(),
  ];
}

async function probe() {
  update({ probing: true, notice: '' });
  try {
    const { cells, counts } = await call('v1/probe', { method: 'POST', body: {} });
    const { broadcasting = 0, failed = 0 } = counts, unknown = cells - broadcasting - failed;
    state.notice = `Probed ${count(cells, 'cell')} at ${clock(now())}: ${figure(broadcasting)} confirmed, ${figure(failed)} dead${unknown ? `, ${figure(unknown)} unknown` : ''}.`;
  } catch (error) {
    state.notice = `The probe failed. ${explain(error)}`;
  }
  update({ probing: false });
}

/** @param {string} id @param {'' | 'good' | 'wary' | 'bad'} tone @param {string} headline @param {...import('./dom.js').Child} lines */
const tile = (id, tone, headline, ...lines) => el(tone === 'bad' ? 'div.tile.alert' : 'div.tile', { id }, el(`h2.${tone}`, {}, headline), lines);

/** @param {string} text */
const line = text => el('p.soft', {}, text);

function enbTile() {
  const { outage, network } = state;
  if (!outage || !network) return tile('dead-enbs', '', 'Loading…');
  const all = network.cells.enbs.length, { enbs, oldest, newest } = outage;
  if (!enbs && noMME()) return tile('dead-enbs', 'wary', 'Faults unknown', line('Only an MME can tell which eNBs are dead.'));
  if (!enbs) return tile('dead-enbs', 'good', 'No known faults', line('Silent eNBs show only when asked.'));
  return tile('dead-enbs', 'bad', `${all >= enbs ? `${figure(enbs)} of ${count(all, 'eNB')}` : count(enbs, 'eNB')} dead`,
    oldest && newest && line(`Since ${clock(oldest.since)}${enbs > 1 ? '; the latest' : ','} ${ago(newest.since)}`));
}

function cellTile() {
  const { outage, network } = state;
  if (!outage || !network) return tile('dead-cells', '', '');
  if (!network.size) return tile('dead-cells', '', 'No topology', line('Positions and areas are unknown.'));
  if (!outage.deadCells) return tile('dead-cells', '', count(network.size, 'cell'), line(`${count(network.cells.enbs.length, 'eNB')} in ${count(network.areas.length, 'area')}`));
  return tile('dead-cells', 'bad', `${count(outage.deadCells, 'cell')} cannot warn`,
    line(some(outage.areas.map(area => `${area.name}: ${figure(area.found)} of ${figure(area.size)}`), 3)));
}

function warningTile() {
  if (!state.warnings) return tile('on-air', '', '');
  const live = sortedWarnings().filter(isLive), layers = liveLayers(), [last] = sortedWarnings();
  if (!live.length) {
    const unstopped = (last?.counts.stop_unconfirmed ?? 0) + (last?.counts.stopping ?? 0);
    return tile('on-air', '', 'No live warning', last?.ended && line(`${title(last)} ${last.state === 'killed' ? 'was killed' : 'expired'} ${ago(last.ended)}.`),
      unstopped > 0 && Date.parse(last.expires) > now() && el('p.wary', {}, `${count(unstopped, 'cell')} did not confirm the stop, and may be on air.`));
  }
  const tone = layers.some(({ tally, warning, plan }) => tally.unreachable || plan.ground && lost(plan.ground) || warning.state === 'pending' || tally.relayOnly === tally.destination) ? 'bad' : '';
  const headline = live.length > 1 ? `${live.length} live warnings`
    : `${title(live[0])} ${{ active: 'is live', displaced: 'is displaced' }[live[0].state] ?? 'has not gone out'}`;
  return tile('on-air', tone, headline, ...layers.map(layer => el('p', { 'data-key': layer.warning.id },
    el('button.link', { onclick: () => openWarning(layer.warning.id) },
      `${live.length > 1 ? `${title(layer.warning)}: ` : ''}${figure(layer.tally.broadcasting)} of ${count(layer.tally.destination, 'cell')} broadcasting`),
    shortfalls(layer).flatMap(({ tone, brief }) => [' · ', el(`b.whole.${tone}`, {}, brief)]),
    ' · ', el('span.whole.soft', {}, `${span((Date.parse(layer.warning.expires) - now()) / 1000)} left`), groundLine(layer))));
}

/** Gives only the plan's losses, which cells that do not broadcast add to. @param {import('./layer.js').Layer} layer */
function groundLine({ plan: { ground } }) {
  const losses = ground ? groundShortfalls(ground) : [], names = (ground?.areas ?? []).map(({ area }) => state.network?.areaByCode.get(area)?.name ?? area);
  return losses.length > 0 && el('span.line', {}, 'Ground at best: ',
    losses.flatMap(({ tone, brief }, i) => [i > 0 && ' · ', el(`b.whole.${tone}`, {}, brief)]), names.length > 0 && ` in ${some(names, 2)}`);
}
