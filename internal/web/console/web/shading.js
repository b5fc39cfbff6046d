// Fetches the shading of the ground that is in view.

import { unproject, world } from './network.js';
import { call, coalesced, explain, Refusal } from './rest.js';
import { Shading } from './shades.js';
import { shadedLayer, state, update } from './state.js';
import { refreshWarning } from './sync.js';

/** @import {View} from './painter.js' */

const pauseMS = 150, retryMS = 2000, pixelsPerShade = 2.5, mostShades = 400;

/** Returns what to call whenever the view or the state may have changed. @param {View} view Is moved in place. */
export function shader(view) {
  /** All that the last request depended on. @type {unknown[]} */
  let wanted = [], pause = 0;

  const refresh = coalesced(async () => {
    const layer = shadedLayer(), { network } = state, { left, top, scale, width, height } = view;
    const box = {
      left: Math.max(left, world.left), right: Math.min(left + width / scale, world.right),
      top: Math.max(top, world.top), bottom: Math.min(top + height / scale, world.bottom),
    };
    // The end of a move asks again.
    if (!layer || pause || !(box.left < box.right && box.top < box.bottom)) return;
    const { id } = layer.warning, { revision } = layer.plan;
    const [west, north] = unproject(box.left, box.top), [east, south] = unproject(box.right, box.bottom);
    const steps = (/** @type {number} */ units) => Math.min(mostShades, Math.ceil(units * scale / pixelsPerShade));
    const query = Object.entries({ west, south, east, north, columns: steps(box.right - box.left), rows: steps(box.bottom - box.top) });
    try {
      /** @type {MapGround} */
      const grid = await call(`v1/map/warnings/${id}/ground?${new URLSearchParams(query.map(([name, value]) => [name, String(value)]))}`);
      if (grid.revision !== revision) refreshWarning(id);
      const shading = new Shading(grid, box);
      if (network === state.network) update({ shaded: { id, revision: grid.revision, shading, picture: shading.picture(scale) } });
    } catch (error) {
      const ended = error instanceof Refusal && error.status === 409;
      update({ shaded: ended ? null : { id, revision, problem: explain(error) } });
      if (ended) refreshWarning(id);
      else setTimeout(refresh, retryMS);
    }
  });

  return () => {
    const layer = shadedLayer(), place = Object.values(view).join();
    const inputs = [place, state.network, layer?.warning.id, layer?.plan.revision, layer?.states, layer?.stateNames.join()];
    if (inputs.every((input, i) => input === wanted[i])) return;
    const moved = place !== wanted[0];
    wanted = inputs;
    // Only a move puts it off, or a storm of events would leave the map bare.
    if (moved) {
      clearTimeout(pause);
      pause = setTimeout(() => {
        pause = 0;
        refresh();
      }, pauseMS);
    } else if (layer) {
      refresh();
    }
  };
}
