// Starts the console.

import { renderForm } from './compose.js';
import { byId } from './dom.js';
import { renderFaults } from './faults.js';
import { renderFeeds } from './feeds.js';
import { renderOverview } from './overview.js';
import { renderMap, selectENB } from './scene.js';
import { cancelSketch, renderShapes, undo } from './sketch.js';
import { activeSketch, changed, state, update, watch } from './state.js';
import { startSync } from './sync.js';
import { renderWarnings } from './warnings.js';

watch(renderOverview, renderMap, renderFaults, renderWarnings, renderFeeds, renderForm, renderShapes);
startSync();
changed();
setInterval(changed, 1000); // ages and countdowns

document.addEventListener('keydown', event => {
  if (byId('dialog').hasAttribute('open') || event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = event.target instanceof Element && event.target.matches('input, textarea, select');
  if (event.key === 'Escape' && activeSketch()) cancelSketch();
  else if (event.key === 'Escape' && state.selectedENB) selectENB('');
  if (event.key === 'Backspace' && activeSketch() && !typing) undo();
  if (event.key === '/' && !typing) {
    event.preventDefault();
    update({ tab: 'faults' });
    queueMicrotask(() => byId('search').focus());
  }
});
