// The node's codes and figures in plain words.

import { now } from './rest.js';

/** @type {Record<string, [string, string]>} */
const reasons = {
  no_confirm: ['No answer', 'It has a link, but did not confirm a message in time.'],
  no_link: ['Not connected', 'It should have been sent a message, but has no link to the MME.'],
  link_lost: ['Link lost', 'Its link to the MME dropped: its power or its backhaul may be out.'],
  not_broadcasting: ['Cells not on air', 'It answered, but left out cells that it was asked to broadcast in.'],
  reported_by_enb: ['Reported by itself', 'It told the MME that these cells cannot broadcast warnings.'],
  reported_by_mme: ['Reported by MME', 'The MME says that it lost its link, did not answer, or has failed cells. Only the MME’s console can say which.'],
  no_indication: ['Never confirmed', 'The MME confirmed other cells in time, but not these.'],
  unknown_tracking_area: ['Unknown to MME', 'No MME serves its tracking area. Its eNBs may all be down, or the topology wrong.'],
};

/** @param {string} code */
export const reasonName = code => reasons[code]?.[0] ?? code;
/** @param {string} code */
export const reasonMeaning = code => reasons[code]?.[1] ?? '';

/** @type {Record<string, string>} */
const phrases = {
  pending: 'Waiting for an MME', accepted: 'Awaiting Confirm', failed: 'Dead', displaced: 'Carries another warning',
  stop_unconfirmed: 'May still be on air', not_sent: 'Never sent', other_mme: 'Through another MME',
  created: 'First plan', replaced: 'The warning was replaced', faults_changed: 'The faults changed', cbc_restarted: 'The CBC restarted',
  topology_changed: 'The topology changed', areas_lifted: 'It was lifted in some areas',
};

/** @param {string} code */
export const capitalised = code => code.charAt(0).toUpperCase() + code.slice(1).replaceAll('_', ' ');
/** A cell's state, or a plan's cause. @param {string} code */
export const phrase = code => phrases[code] ?? capitalised(code);

/** @param {number} value */
export const figure = value => value.toLocaleString('en');
/** @param {number} value @param {string} noun */
export const count = (value, noun) => `${figure(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Rounds nobody who is lost away. @param {number} share */
export function percent(share) {
  if (share > 0 && share < 0.001) return '<0.1%';
  return share > 0.999 && share < 1 ? '>99.9%' : share.toLocaleString('en', { style: 'percent', maximumFractionDigits: 1 });
}

/** @param {number} km2 */
export const surface = km2 => `${km2 > 0 && km2 < 0.01 ? '<0.01' : km2.toLocaleString('en', { maximumFractionDigits: km2 < 1 ? 2 : km2 < 100 ? 1 : 0 })} km²`;

/** @param {number} metres */
export const length = metres => metres < 1000 ? `${figure(metres)} m` : `${figure(Math.round(metres / 10) / 100)} km`;

/** @param {number} serial */
export const serialNumber = serial => `0x${serial.toString(16).padStart(4, '0')}`;

/** @param {number} seconds */
export function span(seconds) {
  const s = Math.max(0, Math.floor(seconds)), minutes = Math.floor(s / 60), hours = Math.floor(s / 3600);
  if (s < 120) return `${s} s`;
  if (hours < 1) return `${minutes} min`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} days`;
}

/** @param {string} time */
export const ago = time => `${span((now() - Date.parse(time)) / 1000)} ago`;

const dayFormat = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short' });
const timeFormat = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });

/** Local time, with the date unless it is today. @param {string | number} time */
export function clock(time) {
  const date = new Date(time), today = date.toDateString() === new Date(now()).toDateString();
  return (today ? '' : `${dayFormat.format(date)} `) + timeFormat.format(date);
}

/** @param {string[]} items @param {number} most */
export const some = (items, most) =>
  items.slice(0, most).join(', ') + (items.length > most ? ` and ${figure(items.length - most)} more` : '');

/** @param {Warning} warning */
export const title = warning => `${capitalised(warning.type)} warning ${warning.id}`;
