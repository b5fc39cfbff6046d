// The form for a new warning, or for a live one's replacement.

import { confirmThen } from './confirm.js';
import { byId, el, field, fill } from './dom.js';
import { describeGeofence, groundReport } from './ground.js';
import { effectOnPhones, isETWS } from './kinds.js';
import { previewLayer } from './layer.js';
import { call, coalesced, explain } from './rest.js';
import { shapesOf, targetOf } from './shapes.js';
import { resetShapes } from './sketch.js';
import { changed, liveLayers, state, update } from './state.js';
import { quotes, resetTranslations, typedTranslations } from './texts.js';
import { describeCover, describeTarget, openWarning } from './warnings.js';
import { capitalised, count, figure, some, span, title } from './words.js';

/** @import {Layer} from './layer.js' */

const mostAreas = 60, typingPauseMS = 300;
/** The choice of type that asks for an identifier in its place. */
const byIdentifier = 'identifier';
const form = /** @type {HTMLFormElement} */ (byId('compose'));

/** @param {Warning} [replacing] */
const newDraft = replacing => ({
  replacing, areas: new Set(replacing?.target.areas), problem: '',
  /** The request that the preview, or the problem, is about. */
  checked: '',
  /** One key for each content, so that sending again after a lost answer cannot alert phones twice. @type {Map<string, string>} */
  keys: new Map(),
});
let draft = newDraft(), typing = 0;

/** @param {Warning} [replacing] */
export function openForm(replacing) {
  if (!state.composing || replacing || draft.replacing) {
    draft = newDraft(replacing);
    state.preview = null;
    form.reset();
    resetShapes(shapesOf(replacing?.target ?? {}));
    resetTranslations(replacing?.translations ?? []);
    if (replacing) {
      const { type, identifier, text, language, cover, strategy, timeout_s: timeout, repetition_s: repetition, target } = replacing;
      const values = {
        type: identifier ? byIdentifier : type, identifier, text, language, cover, strategy, timeout, repetition,
        cells: target.cells?.join(', '), tais: target.tais?.join(', '),
      };
      for (const [id, value] of Object.entries(values)) field(id).value = String(value ?? '');
    }
    const { all, cells, tais, eais } = replacing?.target ?? {};
    field('all').checked = Boolean(all);
    field('kept').checked = Boolean(eais);
    byId('kept-label').hidden = !field('kept').checked;
    byId('more').toggleAttribute('open', Boolean(field('kept').checked || cells || tais || !state.network?.areas.length));
  }
  update({ composing: true, tab: 'compose', selectedENB: '' });
  queueMicrotask(() => field('type').focus());
  refreshPreview();
}

const needsText = () => !['', byIdentifier].includes(field('type').value) && !isETWS(field('type').value);

/** Names what the type calls for and the form lacks, if anything. */
function lacking() {
  if (field('type').value === byIdentifier && !field('identifier').value) return 'Give the identifier.';
  return needsText() && !field('text').value ? 'This type needs a text.' : '';
}

/** What the form asks for, or null while it lacks a part, or a typed shape is unreadable. @returns {WarningRequest | null} */
function request() {
  const list = (/** @type {string} */ id) => field(id).value.split(/[\s,、]+/).filter(Boolean);
  const number = (/** @type {string} */ id) => field(id).value ? Number(field(id).value) : undefined;
  const target = field('all').checked ? { all: true } : {
    areas: [...draft.areas], cells: list('cells'), tais: list('tais'), eais: field('kept').checked && draft.replacing?.target.eais || [],
    ...targetOf([...state.shapes, ...state.typed.shapes]),
  };
  const type = field('type').value, translations = typedTranslations();
  if (!type || lacking() || state.typed.problem || Object.values(target).every(part => Array.isArray(part) && !part.length)) return null;
  return {
    ...type === byIdentifier ? { identifier: number('identifier') } : { type },
    text: field('text').value || undefined, language: field('language').value.trim() || undefined,
    translations: translations.length ? translations : undefined, target, cover: field('cover').value || undefined,
    strategy: field('strategy').value, timeout_s: number('timeout'), repetition_s: number('repetition'),
  };
}

/** Gives nothing if the request is refused, or the form has changed meanwhile. */
async function dryRun() {
  const body = request(), asked = draft, { network } = state;
  let layer = null, problem = '';
  try {
    if (body && network) layer = previewLayer(network, await call('v1/warnings?dry_run=true', { method: 'POST', body }));
  } catch (error) {
    problem = explain(error);
  }
  if (asked !== draft || network !== state.network || JSON.stringify(body) !== JSON.stringify(request())) return null;
  Object.assign(draft, { problem, checked: JSON.stringify(body) });
  update({ preview: layer });
  return body && layer && { body, layer };
}

const refreshPreview = coalesced(dryRun);

form.oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(refreshPreview, typingPauseMS);
  setTimeout(changed); // after a checkbox's own change event
};

form.onsubmit = async (/** @type {Event} */ event) => {
  event.preventDefault();
  const unfinished = state.sketch?.points.length; // it would go out without that shape
  if (!unfinished) update({ sketch: null });
  const asked = draft, checked = !unfinished && await dryRun();
  if (checked) review(asked, checked.body, checked.layer);
  else if (!unfinished && !request()) Object.assign(draft, { checked: 'null', problem: lacking() || 'Choose at least one area, shape, cell or tracking area.' });
  changed();
  // The reason may be below the fold.
  if (!checked) queueMicrotask(() => byId('preview').scrollIntoView({ block: 'nearest' }));
};

byId('discard').onclick = () => {
  closeForm();
  byId('new-warning').focus();
};

function closeForm() {
  draft = newDraft();
  update({ composing: false, preview: null, sketch: null, tab: 'warnings' });
}

/** Sends the very request that was planned and shown. @param {typeof draft} asked @param {WarningRequest} body @param {Layer} layer */
function review({ replacing, keys }, body, layer) {
  const content = JSON.stringify(body), key = keys.get(content) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
  keys.set(content, key);
  const { warning } = layer, kind = `${capitalised(warning.type).toLowerCase()} warning${body.identifier ? ` with the identifier ${body.identifier}` : ''}`;
  confirmThen({
    heading: replacing ? `Replace warning ${replacing.id} with this ${kind}?` : `Send this live ${kind}?`,
    body: [el('div.stack', {},
      quotes(warning),
      el('p', {}, 'To ', el('b', {}, describeTarget(body.target)), `${describeCover(body)}, for ${span(warning.timeout_s)}.`),
      forecast(layer, false),
      el('p', {}, effectOnPhones(warning.type, Boolean(replacing))))],
    verb: replacing ? 'Replace now' : 'Send now',
    ifUnanswered: replacing ? 'It may have been replaced. Look at the warning first: a second replacement alerts phones again.'
      : 'The warning may have gone out. Sending it again from here is safe: it cannot go out twice.',
    async act() {
      /** @type {Warning} */
      const sent = replacing ? await call(`v1/warnings/${replacing.id}`, { method: 'PUT', body })
        : await call('v1/warnings', { method: 'POST', body, headers: { 'Idempotency-Key': key } });
      closeForm();
      openWarning(sent.id);
      update({ notice: sent.reason ? `${title(sent)} is stored. ${sent.reason}` : '' });
    },
  });
}

/** @param {Layer} layer @param {boolean} linked Whether the map is in sight. */
function forecast(layer, linked) {
  const { tally, warning } = layer, relayOnly = tally.relayOnly - warning.unreachable;
  const shared = liveLayers().filter(other => other.warning.id !== draft.replacing?.id && other.zones.some((_, cell) => other.inDestination(cell) && layer.inDestination(cell)));
  const rivals = shared.filter(other => isETWS(warning.type) && isETWS(other.warning.type)), beside = shared.filter(other => !rivals.includes(other));
  const named = (/** @type {Layer[]} */ others) => some(others.map(other => title(other.warning).toLowerCase()), 3);
  return el('div.stack', {}, el('ul', {},
    el('li', {}, el('b', {}, `${count(tally.destination, 'cell')}, ${count(warning.pages, 'page')}`), tally.forwarding > 0 && `, and ${count(tally.forwarding, 'forwarding cell')}`),
    warning.translations ? el('li', {}, `${count(warning.translations.length, 'translation')}, each a further message with pages of its own`)
      : typedTranslations().length > 0 && el('li', {}, 'ETWS has one message: the pages count the translations that are joined to its text'),
    warning.geofence && el('li', {}, describeGeofence(warning)),
    (warning.notes ?? []).map(note => el('li.wary', {}, note)),
    relayOnly > 0 && el('li.wary', {}, `${count(relayOnly, 'dead cell')}: ${state.network?.overlapping ? 'left to other cells, or to relay' : 'warned only by relay between phones'}`),
    warning.unreachable > 0 && el('li.problem', {}, `${count(warning.unreachable, 'dead cell')} beyond relay: nobody there will be warned`),
    beside.length > 0 && el('li', {}, `Goes out beside ${named(beside)}. Neither displaces the other.`),
    rivals.length > 0 && el('li.wary', {}, `Shares cells with ${named(rivals)}. A cell carries only the most urgent, or else the newest.`)),
  groundReport(layer, linked));
}

export function renderForm() {
  const { network, preview } = state;
  if (state.tab !== 'compose' || !network) return;
  fill(byId('compose-title'), draft.replacing ? `Replace ${title(draft.replacing).toLowerCase()}` : 'New warning');
  byId('identifier-label').hidden = field('identifier').disabled = field('type').value !== byIdentifier;
  field('text').placeholder = needsText() ? 'Required' : isETWS(field('type').value) ? 'Without a text, phones show only the type' : '';
  const search = field('area-search').value.trim().toLowerCase();
  const matching = network.areas.filter(area => `${area.name} ${area.code}`.toLowerCase().includes(search));
  // What is chosen stays in sight, even an area that the topology has lost.
  const listed = matching.slice(0, mostAreas).map(area => area.code), codes = [...[...draft.areas].filter(code => !listed.includes(code)), ...listed];
  byId('area-search').hidden = network.areas.length < 8;
  fill(byId('areas'), codes.map(code => el('label.choice', { 'data-key': code },
    el('input', { type: 'checkbox', value: code, checked: draft.areas.has(code), onchange: () => { if (!draft.areas.delete(code)) draft.areas.add(code); } }),
    network.describeArea(code), el('small', {}, network.areaByCode.get(code)?.size === 0 ? 'no cell of its own' : count(network.areaByCode.get(code)?.size ?? 0, 'cell')))),
  matching.length > mostAreas && el('small', {}, `${figure(matching.length - mostAreas)} more: search to find them`),
  !matching.length && el('small', {}, network.areas.length ? 'No area matches.' : 'The topology has no areas. Draw a shape, or name cells or tracking areas below.'));
  const body = request(), current = draft.checked === JSON.stringify(body);
  const problem = state.typed.problem || current && draft.problem;
  fill(byId('preview'), state.sketch?.points.length ? el('p.wary', {}, 'Finish or cancel the shape on the map.') : problem ? el('p.problem', {}, problem)
    : current && preview ? forecast(preview, true)
      : el('p.soft', {}, !body ? lacking() || 'Choose a type, and an area or a shape, to see the cells on the map.' : current ? 'Review it to plan it again.' : 'Planning…'));
}
