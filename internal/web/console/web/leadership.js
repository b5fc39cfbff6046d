// Which of several CBCs leads, and what that means for this page.

import { el } from './dom.js';
import { state } from './state.js';
import { clock } from './words.js';

export const isStandby = () => state.leadership?.role === 'standby' || state.leadership?.role === 'starting';

export function leadershipSummary() {
  if (!state.leadership) return null;
  const { role, leader, since } = state.leadership, attributes = { id: 'role', title: since ? `The lead last changed at ${clock(since)}` : '' };
  if (role === 'leader') return el('span.good', attributes, 'Leader');
  if (role === 'cut_off') return el('span.bad', attributes, 'Cut off');
  if (role === 'starting') return el('span', attributes, 'Taking over');
  if (!leader) return el('span.bad', attributes, 'Standby · no leader');
  return el('span', attributes, 'Standby of ', /^https?:/.test(leader) ? el('a', { href: leader, rel: 'noreferrer' }, leader) : leader);
}

export function leadershipAlarms() {
  if (!state.leadership) return [];
  const { role, leader, store_lost: lost, problem } = state.leadership;
  return [
    lost && `${lost}. No new warning can be sent. Those on the air stay, and can be killed on the CBC that last led.`,
    role === 'cut_off' && 'This CBC cannot renew its lease, and sends only stops. If another has taken over, what you see is out of date.',
    role === 'standby' && !lost && (leader ? 'This is a standby. It shows what is stored, and not which cells broadcast now. Send and kill on the leader.' : 'No CBC leads. One should take over within seconds.'),
    problem && `After a takeover other cells may be warned: ${problem}.`,
  ].filter(alarm => typeof alarm === 'string' && alarm);
}
