// A warning's texts: the form's rows for translations, and how they are shown.

import { byId, el, field } from './dom.js';
import { figure, phrase, serialNumber } from './words.js';

const mostTranslations = 7;
const rows = byId('translations');

/** Tells the form, as typing does. */
function rowsChanged() {
  field('add-translation').disabled = rows.children.length >= mostTranslations;
  rows.dispatchEvent(new Event('input', { bubbles: true }));
}

/** @param {Translation} translation */
function addRow({ language, text }) {
  const row = el('div.translation', {},
    Object.assign(el('input', { placeholder: 'es', spellcheck: 'false', 'aria-label': 'The translation’s language' }), { value: language }),
    Object.assign(el('textarea', { rows: 2, dir: 'auto', 'aria-label': 'The translation’s text' }), { value: text }),
    el('button', {
      type: 'button', 'aria-label': 'Remove the translation', title: 'Remove the translation',
      onclick() {
        row.remove();
        rowsChanged();
        byId('add-translation').focus();
      },
    }, '✕'));
  rows.append(row);
  return row;
}

byId('add-translation').onclick = () => {
  addRow({ language: '', text: '' }).querySelector('input')?.focus();
  rowsChanged();
};

/** @param {Translation[]} translations */
export function resetTranslations(translations) {
  rows.replaceChildren();
  translations.forEach(addRow);
  rowsChanged();
}

/** Leaves out only a row with nothing in it, so that the CBC names what another lacks. @returns {Translation[]} */
export const typedTranslations = () => [...rows.children]
  .map(row => ({ language: row.querySelector('input')?.value.trim() ?? '', text: row.querySelector('textarea')?.value ?? '' }))
  .filter(({ language, text }) => language || text);

/** The texts as the CBC has them: for ETWS, with the translations that fit joined on. @param {Warning} warning */
export const quotes = ({ text, language, translations = [] }, id = '') => [
  language && el('small.line', {}, `In ${language}`),
  el('p.quote', { id: id || undefined, dir: 'auto' }, text ?? '(No text: phones show only the type.)'),
  ...translations.map(({ language, text, message_id: identifier, serial, counts = {} }) => el('div.translated', { 'data-key': language },
    el('small.line', {}, `In ${language} · identifier ${identifier}${serial ? `, serial ${serialNumber(serial)}` : ''}`,
      Object.entries(counts).flatMap(([name, cells]) => [' · ', el(name === 'broadcasting' ? 'span' : 'b.wary', {}, `${phrase(name)}: ${figure(cells)}`)])),
    el('p.quote', { dir: 'auto' }, text))),
];
