// The last question before something goes on the air, or comes off it.

import { byId, field, fill } from './dom.js';
import { Refusal } from './rest.js';

/** The second half of a double click must not answer the question that the first half raised. */
const armingMS = 600;
let arming = 0;

/**
 * @param {{heading: string, body: import('./dom.js').Child[], verb: string, ifUnanswered: string, act: () => Promise<void>}} question
 */
export function confirmThen({ heading, body, verb, ifUnanswered, act }) {
  const dialog = /** @type {HTMLDialogElement} */ (byId('dialog')), yes = field('dialog-confirm'), no = field('dialog-cancel');
  fill(byId('dialog-title'), heading);
  fill(byId('dialog-body'), body);
  fill(byId('dialog-error'));
  fill(yes, verb);
  yes.disabled = true;
  clearTimeout(arming);
  arming = setTimeout(() => { yes.disabled = false; }, armingMS);
  no.onclick = () => dialog.close();
  dialog.oncancel = event => { if (no.disabled) event.preventDefault(); };
  yes.onclick = async () => {
    yes.disabled = no.disabled = true;
    fill(byId('dialog-error'));
    try {
      await act();
      dialog.close();
    } catch (error) {
      fill(byId('dialog-error'), error instanceof Refusal ? `The CBC answered: ${error.message}` : `The CBC did not answer. ${ifUnanswered}`);
      if (!dialog.open) dialog.showModal(); // a browser lets a second Escape through
    }
    yes.disabled = no.disabled = false;
  };
  dialog.showModal();
}
