// A warning's SBc-AP messages, each of which opens to its decoded PDU.

import { el } from './dom.js';
import { changed } from './state.js';
import { count } from './words.js';

const timeFormat = new Intl.DateTimeFormat('en-GB', { hour: '2-digit', minute: '2-digit', second: '2-digit', fractionalSecondDigits: 3 });

/** @type {Set<string>} */
const opened = new Set();

/** Identifiers from here on are the operator's, and so those of companions, unless the warning itself has one. */
const firstOperatorID = 0xa000;

/** @param {Rung} rung @param {Warning} warning */
const isCompanion = (rung, warning) => rung.decoded?.ies?.some(({ name, value }) => name === 'Message-Identifier' && Number(value) >= firstOperatorID &&
  ![warning, ...warning.older_versions ?? []].some(own => own.message_id === Number(value)));

/** @param {Warning} warning @param {Rung[] | null} rungs */
export function ladder(warning, rungs) {
  if (!rungs?.length) return el('p.soft', {}, rungs ? 'None is held. The CBC keeps messages in memory, for its last 100 warnings.' : 'Loading…');
  const pool = new Set(rungs.map(rung => rung.mme)).size > 1;
  return el('div.ladder', {},
    el('div.row.apart.ends', {}, el('span', {}, 'CBC'), el('span', {}, pool ? 'MMEs' : `MME ${rungs[0].mme}`)),
    rungs.flatMap((rung, i) => {
      const key = `${warning.id}/${rung.number}`, open = opened.has(key), skipped = rung.number - (rungs[i - 1]?.number ?? 0) - 1;
      const toggle = (/** @type {Event} */ event) => {
        event.preventDefault();
        if (!opened.delete(key)) opened.add(key);
        changed();
      };
      return [
        skipped > 0 && el('p.soft', {}, `${count(skipped, 'message')} not kept`),
        el('details', { 'data-key': key, open },
          el('summary', { onclick: toggle, 'aria-label': `${rung.message}, ${rung.from === 'cbc' ? 'to' : 'from'} the MME ${rung.mme}` },
            el('span.soft', {}, timeFormat.format(new Date(rung.at))),
            el(`span.arrow.${rung.from}`, {}, rung.message || '(does not decode)', isCompanion(rung, warning) && ' · zones', pool && ` · ${rung.mme}`)),
          open && [rung.decoded && el('pre', { tabindex: 0 }, JSON.stringify(rung.decoded, null, 2)), rung.hex && el('pre', { tabindex: 0 }, rung.hex)]),
      ];
    }));
}
