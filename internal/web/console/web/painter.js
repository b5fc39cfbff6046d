// Draws one frame of the map.

import { visible } from './dom.js';
import { Zone } from './layer.js';
import { circle, drawGlyph, drawMast, drawPhone, drawTargetEdge, drawTile, drawZone, Glyph } from './marks.js';
import { project, unproject } from './network.js';
import { circleThrough, traced } from './shapes.js';
import { length } from './words.js';

/** @import {Box, Network, Outline} from './network.js' */
/** @import {Shading} from './shades.js' */
/** @import {Sketch} from './state.js' */
/** `shaded` is set from the moment that shading is due, so that the marks do not change when it comes.
 * @typedef {{network: Network, zones: Uint8Array, glyphs: Uint8Array, phones: Phone[], selected: number[],
 *   shaded: boolean, shading?: Shading, picture?: HTMLCanvasElement, targeted: Outline[], shapes: ReturnType<typeof traced>, sketch: Sketch | null}} Scene */
/** In CSS pixels, with the cell that is under it or -1. @typedef {{x: number, y: number, cell: number}} Pointer */
/** The projected position of the top left corner, and CSS pixels for each projected unit.
 * @typedef {{left: number, top: number, scale: number, width: number, height: number}} View */

/** With more circles or masts in view than this, they are slow and unreadable, and tiles take over. */
const mostMarks = 700;
const tileSide = 10, glyphKinds = 8, mostLabels = 40;

/** @param {Box} box @param {View} view */
const inView = (box, { left, top, scale, width, height }) =>
  box.right > left && box.bottom > top && box.left < left + width / scale && box.top < top + height / scale;

/** @param {Outline} outline @param {View} view */
const canBeSeen = ({ box }, view) => inView(box, view) && (box.right - box.left + box.bottom - box.top) * view.scale > 4;

/** Shading says all that a ring would, except which cells forward. @param {number} zone @param {boolean} shaded */
const ringOf = (zone, shaded) => shaded && zone !== Zone.forwarding ? Zone.none : zone;

/** @param {Network} network @param {number} cell */
const numberOf = (network, cell) => network.enbOf(cell).slice(network.plmns[network.cells.enb[cell]].length + 1);

export class Painter {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    this.image = new ImageData(1, 1);
    /** @type {Map<number, Uint32Array>} */
    this.tiles = new Map();
    /** @type {WeakMap<Outline, {level: number, path: Path2D}>} */
    this.paths = new WeakMap();
  }

  /** Reports whether cells were merged into tiles. @param {Scene | null} scene @param {View} view @param {Pointer | null} pointer */
  draw(scene, view, pointer) {
    const { canvas, pen } = this, ratio = devicePixelRatio;
    const width = Math.max(1, Math.round(view.width * ratio)), height = Math.max(1, Math.round(view.height * ratio));
    if (width !== this.image.width || height !== this.image.height) {
      Object.assign(canvas, { width, height });
      this.image = new ImageData(width, height);
      this.tiles.clear();
    }
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, view.width + 1, view.height + 1);
    if (!scene) return false;
    const { network } = scene, cells = network.overlapping ? fewMastsInView(scene, view) : fewCellsInView(network, view);
    const hovered = pointer && pointer.cell >= 0 ? network.cellsOfENB.get(network.enbOf(pointer.cell)) : [];
    if (!cells) this.drawTiles(scene, view);
    this.drawGround(scene, view);
    this.drawTarget(scene, view);
    this.drawAreaNames(network, view); // a name must not hide a mast
    if (cells && network.overlapping) this.drawMasts(scene, view, cells);
    else if (cells) this.drawCells(scene, view, cells);
    if (network.overlapping) this.drawCoverage(scene, view, [...scene.selected, ...hovered ?? []]);
    if (scene.sketch) this.drawSketch(scene.sketch, view, pointer);
    for (const cell of scene.selected) {
      circle(pen, (scene.network.x[cell] - view.left) * view.scale, (scene.network.y[cell] - view.top) * view.scale, 14);
      Object.assign(pen, { strokeStyle: '#16202e', lineWidth: 3 }).stroke();
    }
    return !cells;
  }

  /** @param {Scene} scene @param {View} view @param {number[]} cells */
  drawCells({ network, zones, glyphs, phones, shaded }, view, cells) {
    const { pen } = this, { x, y, radius } = network, { left, top, scale } = view;
    for (const i of cells.sort((a, b) => zones[a] - zones[b])) {
      drawZone(pen, zones[i], (x[i] - left) * scale, (y[i] - top) * scale, Math.max(zones[i] ? 7 : 0, radius[i] * scale), !shaded || zones[i] === Zone.none || zones[i] === Zone.forwarding);
    }
    this.drawPhones(phones, view);
    for (const i of cells.sort((a, b) => glyphs[a] - glyphs[b])) {
      const atX = (x[i] - left) * scale, atY = (y[i] - top) * scale, size = Math.max(5, Math.min(9, radius[i] * scale / 4));
      drawGlyph(pen, glyphs[i], atX, atY, size);
      if (cells.length <= 150 && radius[i] * scale > 26) this.label(numberOf(network, i), atX, atY + size + 13, 12);
    }
  }

  /** @param {Phone[]} phones @param {View} view */
  drawPhones(phones, { left, top, scale }) {
    const size = Math.max(1.3, Math.min(4, scale * 22));
    for (const phone of phones) {
      const [x, y] = project(phone.lon, phone.lat);
      drawPhone(this.pen, phone.outcome, (x - left) * scale, (y - top) * scale, size);
    }
  }

  /** @param {Scene} scene @param {View} view @param {number[]} cells One for each mast. */
  drawMasts({ network, zones, glyphs, phones, shaded }, view, cells) {
    const { left, top, scale } = view, size = cells.length > 250 ? 3 : cells.length > 60 ? 4.5 : 6.5;
    this.drawPhones(phones, view);
    for (const i of cells.sort((a, b) => glyphs[a] - glyphs[b])) {
      const x = (network.x[i] - left) * scale, y = (network.y[i] - top) * scale;
      drawMast(this.pen, ringOf(zones[i], shaded), glyphs[i], x, y, size);
      if (cells.length <= 40) this.label(numberOf(network, i), x, y + size + 12, 12);
    }
  }

  /** @param {Scene} scene @param {View} view @param {number[]} cells */
  drawCoverage({ network: { x, y, radius } }, { left, top, scale }, cells) {
    for (const i of new Set(cells)) {
      circle(this.pen, (x[i] - left) * scale, (y[i] - top) * scale, radius[i] * scale);
      Object.assign(this.pen, { strokeStyle: '#16202eb0', lineWidth: 1 }).stroke();
    }
  }

  /** Each tile shows the worst of its cells, so that no fault hides behind a neighbour. @param {Scene} scene @param {View} view */
  drawTiles({ network, zones, glyphs, shaded }, view) {
    const { width, height } = this.image, side = Math.round(tileSide * devicePixelRatio), scale = view.scale * devicePixelRatio;
    // The grid is fixed to the ground, or tiles would flicker while panning.
    const left = Math.round(view.left * scale), top = Math.round(view.top * scale);
    const firstColumn = Math.floor(left / side), firstRow = Math.floor(top / side);
    const columns = Math.ceil(width / side) + 1, rows = Math.ceil(height / side) + 1, perUnit = scale / side;
    const worstZone = new Uint8Array(columns * rows), worstGlyph = new Uint8Array(columns * rows);
    const { x, y, size } = network;
    for (let i = 0; i < size; i++) {
      const column = Math.floor(x[i] * perUnit) - firstColumn, row = Math.floor(y[i] * perUnit) - firstRow;
      if (column < 0 || row < 0 || column >= columns || row >= rows) continue;
      const at = row * columns + column;
      if (zones[i] > worstZone[at]) worstZone[at] = zones[i];
      if (glyphs[i] > worstGlyph[at]) worstGlyph[at] = glyphs[i];
    }
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    for (let at = 0; at < worstGlyph.length; at++) {
      if (!worstGlyph[at]) continue;
      const tile = this.tile(worstZone[at], worstGlyph[at], side, shaded);
      const x0 = (firstColumn + at % columns) * side - left, y0 = (firstRow + Math.floor(at / columns)) * side - top;
      const fromX = Math.max(0, -x0), toX = Math.min(side, width - x0), toY = Math.min(side, height - y0);
      for (let dy = Math.max(0, -y0); dy < toY; dy++) {
        for (let dx = fromX; dx < toX; dx++) pixels[(y0 + dy) * width + x0 + dx] = tile[dy * side + dx];
      }
    }
    this.pen.putImageData(this.image, 0, 0);
  }

  /** Over shading a tile is a small mark, which leaves the ground in sight.
   * @param {number} zone @param {number} glyph @param {number} side @param {boolean} shaded */
  tile(zone, glyph, side, shaded) {
    const key = (zone * glyphKinds + glyph) * 2 + Number(shaded);
    let pixels = this.tiles.get(key);
    if (!pixels) {
      const pen = /** @type {CanvasRenderingContext2D} */ (Object.assign(document.createElement('canvas'), { width: side, height: side }).getContext('2d'));
      pen.scale(side / tileSide, side / tileSide);
      if (shaded) drawMast(pen, ringOf(zone, shaded), glyph, tileSide / 2, tileSide / 2, 2.6);
      else drawTile(pen, zone, glyph, tileSide);
      pixels = new Uint32Array(pen.getImageData(0, 0, side, side).data.buffer);
      this.tiles.set(key, pixels);
    }
    return pixels;
  }

  /** The borders, the shading and the land, each under what is drawn already. @param {Scene} scene @param {View} view */
  drawGround({ network, shading, picture }, view) {
    const { pen } = this, { scale } = view, shown = network.outlines.filter(outline => canBeSeen(outline, view));
    pen.save();
    Object.assign(pen, { globalCompositeOperation: 'destination-over', strokeStyle: '#76839a', fillStyle: '#fcfdfe', lineWidth: 1 / scale });
    for (const outline of shown) this.from(outline.box, view).stroke(this.pathOf(outline, scale));
    if (shading && picture) {
      // Whole pixels keep the patterns sharp, and the copy quick.
      const { box } = shading, pixels = (/** @type {number} */ units) => Math.round(units * scale * devicePixelRatio);
      Object.assign(pen, { imageSmoothingEnabled: false }).resetTransform();
      pen.drawImage(picture, pixels(box.left - view.left), pixels(box.top - view.top), pixels(box.right - box.left), pixels(box.bottom - box.top));
    }
    for (const outline of shown) this.from(outline.box, view).fill(this.pathOf(outline, scale), 'evenodd');
    pen.restore();
  }

  /** Gives the pen in projected units from a box's corner. @param {Box} box @param {View} view */
  from(box, view) {
    const unit = view.scale * devicePixelRatio;
    this.pen.setTransform(unit, 0, 0, unit, (box.left - view.left) * unit, (box.top - view.top) * unit);
    return this.pen;
  }

  /** @param {Scene} scene @param {View} view */
  drawTarget({ targeted, shapes }, view) {
    const shown = targeted.filter(outline => canBeSeen(outline, view)), pixel = 1 / view.scale;
    this.pen.save();
    // Wide lines are slow, and among many areas they are a tangle.
    if (shown.length <= mostLabels) for (const outline of shown) drawTargetEdge(this.from(outline.box, view), this.pathOf(outline, view.scale), pixel, 1.5);
    if (inView(shapes.box, view)) drawTargetEdge(this.from(shapes.box, view), shapes.path, pixel, 2.5);
    this.pen.restore();
  }

  /** The shape as the next click would leave it. @param {Sketch} sketch @param {View} view @param {Pointer | null} pointer */
  drawSketch({ tool, points }, view, pointer) {
    if (!points.length) return;
    const { pen } = this, { left, top, scale } = view, { x, y } = pointer ?? { x: view.width / 2, y: view.height / 2 };
    const next = unproject(left + x / scale, top + y / scale), aimed = pointer !== null || this.canvas.matches(':focus-visible');
    const round = tool === 'circle' && aimed && circleThrough(points[0], next);
    const { box, path } = traced([round ? { circle: round } : { geometry: { type: 'LineString', coordinates: aimed ? [...points, next] : points } }]);
    pen.save();
    drawTargetEdge(this.from(box, view), path, 1 / scale);
    pen.restore();
    for (const [atX, atY] of points.map(([lon, lat]) => project(lon, lat))) {
      circle(pen, (atX - left) * scale, (atY - top) * scale, 4.5);
      Object.assign(pen, { fillStyle: '#fff', strokeStyle: '#16202e', lineWidth: 2 }).fill();
      pen.stroke();
    }
    if (round) this.label(length(round.radius_m), x, y - 18, 13);
  }

  /** Leaves out the points that this zoom cannot show. @param {Outline} outline @param {number} scale */
  pathOf(outline, scale) {
    const level = Math.round(Math.log2(scale)), known = this.paths.get(outline);
    if (known?.level === level) return known.path;
    const path = new Path2D(), least = 2 / 2 ** level, { left, top } = outline.box;
    for (const ring of outline.rings) {
      let [lastX, lastY] = ring[0];
      path.moveTo(lastX - left, lastY - top);
      for (const [x, y] of ring) {
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < least) continue;
        path.lineTo(x - left, y - top);
        [lastX, lastY] = [x, y];
      }
      path.closePath();
    }
    this.paths.set(outline, { level, path });
    return path;
  }

  /** @param {Network} network @param {View} view */
  drawAreaNames(network, view) {
    const named = network.areas.filter(({ box }) => inView(box, view) && (box.right - box.left) * view.scale > 90);
    if (named.length > mostLabels) return;
    /** @type {{x: number, y: number, half: number}[]} */
    const placed = [];
    for (const { name, box: whole, outlines, size } of named) {
      // The middle of an area with islands may be at sea.
      const amid = network.size > mostMarks || network.overlapping || !size, box = amid ? outlines[0]?.box ?? whole : whole;
      // Below a few cells the name hides none; among many it must say which it means.
      const y = ((amid ? (box.top + box.bottom) / 2 : box.bottom + 14 / view.scale) - view.top) * view.scale;
      const x = ((box.left + box.right) / 2 - view.left) * view.scale, points = amid ? 13 : 15, half = name.length * points / 3;
      if (placed.some(other => Math.abs(other.y - y) < points + 2 && Math.abs(other.x - x) < other.half + half)) continue;
      placed.push({ x, y, half });
      this.label(visible(name), x, y, points);
    }
  }

  /** @param {string} text @param {number} x @param {number} y @param {number} size */
  label(text, x, y, size) {
    const pen = Object.assign(this.pen, {
      font: `600 ${size}px system-ui, sans-serif`, textAlign: 'center', textBaseline: 'middle', lineJoin: 'round', lineWidth: 4, strokeStyle: '#fff', fillStyle: '#16202e',
    });
    pen.strokeText(text, x, y, 240);
    pen.fillText(text, x, y, 240);
  }
}

/** The cells whose coverage is in view, or null if they are too many. @param {Network} network @param {View} view */
function fewCellsInView({ x, y, radius, size }, { left, top, scale, width, height }) {
  const right = left + width / scale, bottom = top + height / scale, cells = [];
  for (let i = 0; i < size; i++) {
    const r = radius[i];
    if (x[i] + r > left && x[i] - r < right && y[i] + r > top && y[i] - r < bottom && cells.push(i) > mostMarks) return null;
  }
  return cells;
}

/** The worst cell of each mast in view, or null if they are too many. @param {Scene} scene @param {View} view */
function fewMastsInView({ network: { x, y, size }, zones, glyphs }, { left, top, scale, width, height }) {
  /** By the pixel. @type {Map<number, number>} */
  const masts = new Map(), margin = 10;
  for (let i = 0; i < size; i++) {
    const atX = (x[i] - left) * scale + margin, atY = (y[i] - top) * scale + margin;
    if (atX < 0 || atY < 0 || atX > width + 2 * margin || atY > height + 2 * margin) continue;
    const pixel = Math.floor(atY) << 15 | Math.floor(atX), rival = masts.get(pixel);
    if (rival === undefined || (glyphs[i] - glyphs[rival] || zones[i] - zones[rival]) > 0) masts.set(pixel, i);
    if (masts.size > mostMarks) return null;
  }
  return [...masts.values()];
}

/** @param {string} state A cell's state in a warning, if any. @param {boolean} dead */
export function glyphFor(state, dead) {
  if (dead || state === 'failed') return Glyph.dead;
  if (state === 'broadcasting') return Glyph.onAir;
  return state === '' || state === 'stopped' || state === 'not_sent' ? Glyph.quiet : Glyph.waiting;
}
