// What a warning's type means for cells and for phones.

const etwsTypes = ['tsunami', 'earthquake', 'earthquake_and_tsunami', 'other', 'test'];

/** Any other warning is concurrent: it needs a text, shares its cells and is never displaced. @param {string} type */
export const isETWS = type => etwsTypes.includes(type);

/** @param {string} type @param {boolean} again */
export function effectOnPhones(type, again) {
  if (type === 'test') return 'Cells broadcast it, and phones discard it.';
  const alarm = `sound an alarm${again ? ' again' : ''}`;
  const effect = isETWS(type) || type === 'presidential' ? `Phones there will ${alarm}.`
    : ['monthly_test', 'exercise', 'state_test'].includes(type) ? `Phones there that are set to take such tests will ${alarm}.`
      : type === 'custom' ? `Phones there that listen to this identifier may ${alarm}.`
        : `Phones there will alert${again ? ' again' : ''}, unless their owners have switched this class off.`;
  return `${effect} That cannot be taken back.`;
}
