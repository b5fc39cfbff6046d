// The form's shapes: drawn on the map, or typed.

import { byId, el, field, fill } from './dom.js';
import { project, unproject } from './network.js';
import { map } from './scene.js';
import { circleThrough, describeShape, readShapes } from './shapes.js';
import { activeSketch, state, update } from './state.js';
import { figure } from './words.js';

/** @import {Shape} from './shapes.js' */
/** @import {Sketch} from './state.js' */

/** A click within this many pixels of a corner means that corner. */
const snap = 9, mostListed = 20;

/** The form plans again after any input. @param {Partial<typeof state>} change */
function edit(change) {
  update(change);
  byId('compose').dispatchEvent(new Event('input'));
}

/** @param {Shape[]} shapes */
export const resetShapes = shapes => update({ shapes, typed: readShapes(''), sketch: null });

/** @param {'polygon' | 'circle'} tool */
function begin(tool) {
  if (state.sketch?.tool === tool) return cancelSketch();
  update({ sketch: { tool, points: [] }, selectedENB: '' });
  map.canvas.focus();
}

export function cancelSketch() {
  if (state.sketch) byId(`draw-${state.sketch.tool}`).focus({ preventScroll: true });
  update({ sketch: null });
}

/** @param {Shape} shape */
function add(shape) {
  cancelSketch();
  edit({ shapes: [...state.shapes, shape] });
}

function finishPolygon() {
  const points = state.sketch?.points ?? [];
  if (points.length >= 3) add({ geometry: { type: 'Polygon', coordinates: [[...points, points[0]]] } });
}

/** Takes back the last point, or else the last shape. */
export function undo() {
  const { sketch, shapes } = state;
  if (sketch) update({ sketch: { ...sketch, points: sketch.points.slice(0, -1) } });
  else edit({ shapes: shapes.slice(0, -1) });
}

/** @param {number} x @param {number} y Projected. */
function place(x, y) {
  if (!state.sketch) return;
  const { tool, points } = state.sketch, point = unproject(x, y).map(degrees => Number(degrees.toFixed(5)));
  if (Math.abs(point[0]) > 180) return;
  const again = [...points.slice(0, 1), ...points.slice(-1)].map(([lon, lat]) => project(lon, lat))
    .some(([atX, atY]) => Math.hypot(atX - x, atY - y) * map.view.scale < snap);
  if (again) finishPolygon();
  else if (tool === 'circle' && points.length) add({ circle: circleThrough(points[0], point) });
  else update({ sketch: { tool, points: [...points, point] } });
}

map.onPlace = place;
byId('draw-polygon').onclick = () => begin('polygon');
byId('draw-circle').onclick = () => begin('circle');
byId('shape-undo').onclick = undo;
byId('shape-clear').onclick = () => {
  field('typed').value = '';
  edit({ shapes: [], typed: readShapes(''), sketch: null });
};
field('typed').oninput = () => update({ typed: readShapes(field('typed').value) });

export function renderShapes() {
  const { shapes, typed } = state, sketch = activeSketch();
  byId('sketching').hidden = !sketch;
  map.canvas.classList.toggle('drawing', Boolean(sketch));
  fill(byId('sketching'), sketch && [
    el('span', { role: 'status' }, hint(sketch)),
    el('button', { id: 'sketch-undo', disabled: !sketch.points.length, onclick: undo }, 'Undo'),
    sketch.tool === 'polygon' && el('button.primary', { id: 'sketch-finish', disabled: sketch.points.length < 3, onclick: finishPolygon }, 'Finish'),
    el('button', { id: 'sketch-cancel', onclick: cancelSketch }, 'Cancel'),
  ]);
  if (state.tab !== 'compose') return;
  for (const tool of ['polygon', 'circle']) byId(`draw-${tool}`).ariaPressed = String(sketch?.tool === tool);
  field('shape-undo').disabled = !(sketch ? sketch.points : shapes).length;
  field('shape-clear').disabled = !shapes.length && !sketch && !field('typed').value;
  field('typed').ariaInvalid = String(Boolean(typed.problem));
  fill(byId('shapes'), shapes.slice(0, mostListed).map(shape => el('li.row.apart', {}, describeShape(shape),
    el('button.link.whole', { type: 'button', onclick: () => edit({ shapes: state.shapes.filter(other => other !== shape) }) }, 'Remove'))),
  shapes.length > mostListed && el('li.soft', {}, `and ${figure(shapes.length - mostListed)} more`));
}

/** @param {Sketch} sketch */
function hint({ tool, points }) {
  if (tool === 'circle') return points.length ? 'Click the circle’s edge.' : 'Click the circle’s centre. Dragging still pans.';
  return points.length < 3 ? 'Click each corner. Dragging still pans.' : 'Click more corners, or the first to finish.';
}
