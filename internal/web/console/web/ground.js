// What a plan achieves on the target's ground, and how far that is only a plan.

import { el, table } from './dom.js';
import { isLive } from './layer.js';
import { map, swatch } from './scene.js';
import { state } from './state.js';
import { count, figure, length, percent, surface } from './words.js';

/** @import {Layer} from './layer.js' */

/** The share that faults or the cover put out of reach. @param {Ground} ground */
export const lost = ({ out_of_reach: all, uncovered }) => Math.max(0, all - uncovered);

/** The shares that no cell warns, worst first. @param {Ground} ground */
export const groundShortfalls = ground => [
  ...ground.out_of_reach ? [lost(ground) ? { tone: 'bad', brief: `${percent(ground.out_of_reach)} out of reach` } : { tone: 'soft', brief: `${percent(ground.uncovered)} never covered` }] : [],
  ...ground.by_relay ? [{ tone: 'wary', brief: `${percent(ground.by_relay)} left to relay` }] : [],
];

/** The shares assume that every live cell broadcasts, so this says whether they do. @param {Layer} layer */
function standing(layer) {
  const { warning, tally } = layer, live = tally.destination - tally.unreachable - tally.relayOnly, silent = live - tally.broadcasting;
  if (warning.state === 'dry_run') return ['soft', 'A forecast, if every cell not known to be dead broadcasts.'];
  if (layer === state.earlier) return ['soft', 'As it was planned then, if every live cell broadcast.'];
  if (!isLive(warning)) return ['soft', 'Its last plan, if every live cell broadcast. It has ended.'];
  if (warning.state === 'pending') return ['problem', 'Only a plan: the warning has not gone out.'];
  if (warning.state === 'displaced') return ['problem', 'Only a plan: its cells carry another warning.'];
  if (!live) return ['problem', 'No cell of the destination is alive.'];
  if (silent) return ['problem', `Only a plan: ${figure(silent)} of ${count(live, 'live cell')} not known to broadcast.`];
  const relaying = layer.plan.ground?.by_relay && tally.idleForwarding;
  if (relaying) return ['wary', `The destination’s live cells have confirmed, but ${count(relaying, 'forwarding cell')} did not.`];
  return ['soft', `Estimated from coverage. ${live === 1 ? 'The one live cell has' : `All ${figure(live)} live cells have`} confirmed.`];
}

/** @param {Warning} warning */
export const describeGeofence = ({ geofence }) => geofence &&
  `Geofenced by ${count(geofence.shapes, 'shape')} of ${count(geofence.points, 'point')}, up to ${length(Math.ceil(geofence.slack_m))} beyond the target. Older phones alert wherever a cell broadcasts it.`;

/** @param {Layer} layer @param {boolean} linked Whether a name leads to its place on the map. */
export function groundReport(layer, linked) {
  const { ground } = layer.plan, { geofence } = layer.warning, { network } = state;
  if (!ground || !network) return null;
  const [tone, caveat] = standing(layer), confirmed = isLive(layer.warning) && layer !== state.earlier && layer.tally.broadcasting > 0 && tone !== 'problem';
  /** @param {string} mark @param {string} tone @param {string} name @param {number} share */
  const row = (mark, tone, name, share, note = '') => el('tr', { 'data-key': mark },
    el('td', {}, swatch(mark)), el('td', {}, el(share && tone ? `b.${tone}` : 'span', {}, name), share > 0 && note && el('small', {}, note)),
    el(share ? `td.number.${tone}` : 'td.number', {}, el('b', {}, percent(share))), el('td.number.soft', {}, surface(share * ground.km2)));
  /** @param {string} code */
  const place = code => {
    const area = network.areaByCode.get(code), name = network.describeArea(code);
    return linked && area ? el('button.link', { type: 'button', title: 'Show it on the map', onclick: () => map.fit(area.box) }, name) : name;
  };
  return el('div.ground', {},
    el('p', {}, el('b', {}, `The target’s ${surface(ground.km2)}. `), el(`span.${tone}`, {}, caveat)),
    el('table.shares', {}, el('tbody', {},
      row(confirmed ? 'c' : 'w', '', confirmed ? 'Warned by a cell' : 'Planned for a cell', ground.by_cell),
      row('r', 'wary', 'Left to relay', ground.by_relay, 'Today’s phones do not relay'),
      row('x', lost(ground) ? 'bad' : '', 'Out of reach', ground.out_of_reach, 'Nobody is warned'),
      ground.uncovered > 0 && row('n', '', 'of which never covered', ground.uncovered),
      row('a', '', 'Also alarmed, outside it', ground.alarmed_outside, geofence && 'Phones that geofence stay quiet'))),
    ground.areas && el('div.worst', { tabindex: ground.areas.length > 5 && 0 }, table(['Not warned by a cell in', 'Left to relay', 'Out of reach'], ground.areas.map(loss => el('tr', { 'data-key': loss.area },
      el('td', {}, place(loss.area)),
      el(loss.by_relay_km2 ? 'td.wary' : 'td.soft', {}, surface(loss.by_relay_km2)),
      el(loss.out_of_reach_km2 ? 'td.bad' : 'td.soft', {}, surface(loss.out_of_reach_km2)))))),
    ground.areas && ground.uncovered > 0 && el('small', {}, 'The areas’ figures leave out what is never covered.'));
}
