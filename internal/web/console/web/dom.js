// Building and patching the page. A string only ever becomes a text node.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/** Control and direction characters could hide or reorder what is read. */
const invisible = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

/** @param {string} text */
export const visible = text =>
  text.replace(invisible, found => `‹U+${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}›`);

/** @param {(Child | Child[])[]} children */
const nodes = children => children.flat().flatMap(child =>
  !child ? [] : [typeof child === 'string' ? document.createTextNode(visible(child)) : child]);

/**
 * @param {string} name A tag, and any classes after dots.
 * @param {Attributes} attributes
 * @param {...(Child | Child[])} children
 */
export function el(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split('.').filter(Boolean);
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(' ');
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === 'function') Object.assign(element, { [key]: value });
    else if (key.startsWith('aria-') || (value !== false && value !== undefined)) element.setAttribute(key, String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {string} id */
export const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const field = id => /** @type {HTMLInputElement} */ (byId(id));

/**
 * Patches a container in place, so that a live update takes away neither the
 * focus nor a click in progress. A child with a data-key keeps its identity.
 * @param {Element} container
 * @param {...(Child | Child[])} children
 */
export function fill(container, ...children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  for (const old of [...container.childNodes]) if (!keys.has(keyOf(old))) old.remove();
  let next = container.firstChild;
  for (const node of wanted) {
    let old = next;
    while (old && keyOf(old) !== keyOf(node)) old = old.nextSibling;
    if (old) patch(old, node);
    if (old && old === next) next = old.nextSibling;
    else container.insertBefore(old ?? node, next);
  }
  while (next) {
    const surplus = next;
    next = next.nextSibling;
    surplus.remove();
  }
}

/** @param {Node} node */
const keyOf = node => node.nodeName + (node instanceof HTMLElement ? node.dataset.key ?? node.id : '');

/** @param {Node} old @param {Node} node */
function patch(old, node) {
  if (old === node) return;
  if (!(old instanceof HTMLElement && node instanceof HTMLElement)) {
    if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = node.onclick;
  old.onchange = node.onchange;
  if (old instanceof HTMLInputElement) old.checked = node.hasAttribute('checked');
  fill(old, [...node.childNodes]);
}

/** @param {string} label @param {boolean} pressed @param {() => void} onclick */
export const chip = (label, pressed, onclick) => el('button.chip', { type: 'button', 'aria-pressed': pressed, onclick }, label);

/** @param {string[]} headings @param {Child[]} rows */
export const table = (headings, rows) =>
  el('table', {}, el('thead', {}, el('tr', {}, headings.map(heading => el('th', {}, heading)))), el('tbody', {}, rows));

/** @param {number} offset @param {number} size @param {number} total @param {(offset: number) => void} go */
export const pager = (offset, size, total, go) => total > size && el('div.row.apart', {},
  el('button', { disabled: offset === 0, onclick: () => go(Math.max(0, offset - size)) }, 'Previous'),
  el('small', {}, `${(offset + 1).toLocaleString('en')}–${Math.min(total, offset + size).toLocaleString('en')} of ${total.toLocaleString('en')}`),
  el('button', { disabled: offset + size >= total, onclick: () => go(offset + size) }, 'Next'));
