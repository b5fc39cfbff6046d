// The feeds that the CBC polls, and whether their warnings get through.

import { byId, el, fill } from './dom.js';
import { now } from './rest.js';
import { state, update } from './state.js';
import { ago, capitalised, clock, count, figure, some, span } from './words.js';

const feedsThatAre = (/** @type {Feed['state']} */ wanted) => state.feeds.filter(feed => feed.state === wanted);

/** One bar for all that are down, so that many cannot fill the page. */
export function feedAlarms() {
  const down = feedsThatAre('down');
  if (down.length > 1) return [`${down.length} feeds are down, and their warnings do not arrive: ${some(down.map(({ feed }) => feed), 2)}.`];
  return down.map(({ feed, problem }) => `The feed ${feed} is down, and its warnings do not arrive: ${problem}.`);
}

export function feedSummary() {
  const { feeds } = state, degraded = feedsThatAre('degraded').length, up = feedsThatAre('ok').length + degraded;
  const tone = feedsThatAre('down').length ? 'bad' : degraded || up < feeds.length ? 'wary' : 'good';
  return feeds.length > 0 && el(`button.link.${tone}`, { id: 'feed-summary', onclick: () => update({ tab: 'feeds', selectedENB: '' }) },
    `${up} of ${count(feeds.length, 'feed')} up${degraded ? `, ${degraded} with entries not acted on` : ''}`);
}

export function renderFeeds() {
  if (state.tab === 'feeds') fill(byId('feeds'), state.feeds.map(card), el('p.soft', {}, 'Polling is too slow for earthquake early warnings: have those posted.'));
}

/** @param {Feed} feed */
function card(feed) {
  const { troubles = [] } = feed, untilNext = (Date.parse(feed.next_poll ?? '') - now()) / 1000, unnamed = feed.failing + feed.refused - troubles.length;
  const parts = /** @type {const} */ (['waiting', 'failing', 'refused']).filter(part => feed[part]).map(part => `, ${figure(feed[part])} ${part}`);
  return el('div.feed.stack', { 'data-key': feed.feed },
    el('div.row.apart', {}, el('b', {}, feed.feed),
      el(`span.tag.${{ ok: 'good', down: 'bad', degraded: 'wary', starting: 'soft' }[feed.state]}`, {}, feed.state === 'ok' ? 'Up' : capitalised(feed.state))),
    feed.problem && el('p.problem', {}, `${count(feed.failures, 'poll')} failed: ${feed.problem}.`),
    el('p', {}, el('small', {}, feed.last_success ? `Last read ${clock(feed.last_success)}, ${ago(feed.last_success)}` : 'Never read',
      untilNext > 0 ? ` · next in ${span(Math.ceil(untilNext))}` : ' · polling', ` · entries: ${figure(feed.entries)}`, parts)),
    feed.skipped > 0 && el('p.wary', {}, `The feed is too long. Older entries skipped: ${figure(feed.skipped)}.`),
    troubles.map(({ entry, problem, refused }) =>
      el('p', {}, el(refused ? 'b.bad' : 'b.wary', {}, refused ? 'Refused: ' : 'Trying again: '), problem, el('small.line', {}, entry))),
    unnamed > 0 && el('p.soft', {}, `The CBC’s log has ${figure(unnamed)} more.`));
}
