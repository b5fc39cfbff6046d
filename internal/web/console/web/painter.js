// Draws one frame of the map.

import { visible } from './dom.js';
import { circle, drawGlyph, drawPhone, drawTile, drawZone, Glyph } from './marks.js';
import { project } from './network.js';

/** @import {Box, Network, Outline} from './network.js' */
/** @typedef {{network: Network, zones: Uint8Array, glyphs: Uint8Array, phones: Phone[], selected: number[]}} Scene */
/** The projected position of the top left corner, and CSS pixels for each projected unit.
 * @typedef {{left: number, top: number, scale: number, width: number, height: number}} View */

/** With more cells in view than this, circles are slow and unreadable, and tiles take over. */
const mostCircles = 700;
const tileSide = 10, glyphKinds = 8, mostLabels = 40;

/** @param {Box} box @param {View} view */
const inView = (box, { left, top, scale, width, height }) =>
  box.right > left && box.bottom > top && box.left < left + width / scale && box.top < top + height / scale;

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

  /** Reports whether cells were merged into tiles. @param {Scene | null} scene @param {View} view */
  draw(scene, view) {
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
    const cells = fewCellsInView(scene.network, view);
    if (!cells) this.drawTiles(scene, view);
    this.drawOutlines(scene.network, view);
    if (cells) this.drawCells(scene, view, cells);
    this.drawAreaNames(scene.network, view);
    for (const cell of scene.selected) {
      circle(pen, (scene.network.x[cell] - view.left) * view.scale, (scene.network.y[cell] - view.top) * view.scale, 14);
      Object.assign(pen, { strokeStyle: '#16202e', lineWidth: 3 }).stroke();
    }
    return !cells;
  }

  /** @param {Scene} scene @param {View} view @param {number[]} cells */
  drawCells({ network, zones, glyphs, phones }, { left, top, scale }, cells) {
    const { pen } = this, { x, y, radius } = network;
    for (const i of cells.sort((a, b) => zones[a] - zones[b])) {
      drawZone(pen, zones[i], (x[i] - left) * scale, (y[i] - top) * scale, Math.max(zones[i] ? 7 : 0, radius[i] * scale));
    }
    const phoneSize = Math.max(1.3, Math.min(4, scale * 22));
    for (const phone of phones) {
      const [phoneX, phoneY] = project(phone.lon, phone.lat);
      drawPhone(pen, phone.outcome, (phoneX - left) * scale, (phoneY - top) * scale, phoneSize);
    }
    for (const i of cells.sort((a, b) => glyphs[a] - glyphs[b])) {
      const atX = (x[i] - left) * scale, atY = (y[i] - top) * scale, size = Math.max(5, Math.min(9, radius[i] * scale / 4));
      drawGlyph(pen, glyphs[i], atX, atY, size);
      if (cells.length <= 150 && radius[i] * scale > 26) this.label(network.enbOf(i).slice(network.plmns[network.cells.enb[i]].length + 1), atX, atY + size + 13, 12);
    }
  }

  /** Each tile shows the worst of its cells, so that no fault hides behind a neighbour. @param {Scene} scene @param {View} view */
  drawTiles({ network, zones, glyphs }, view) {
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
      const tile = this.tile(worstZone[at], worstGlyph[at], side);
      const x0 = (firstColumn + at % columns) * side - left, y0 = (firstRow + Math.floor(at / columns)) * side - top;
      const fromX = Math.max(0, -x0), toX = Math.min(side, width - x0), toY = Math.min(side, height - y0);
      for (let dy = Math.max(0, -y0); dy < toY; dy++) {
        for (let dx = fromX; dx < toX; dx++) pixels[(y0 + dy) * width + x0 + dx] = tile[dy * side + dx];
      }
    }
    this.pen.putImageData(this.image, 0, 0);
  }

  /** @param {number} zone @param {number} glyph @param {number} side */
  tile(zone, glyph, side) {
    let pixels = this.tiles.get(zone * glyphKinds + glyph);
    if (!pixels) {
      const pen = /** @type {CanvasRenderingContext2D} */ (Object.assign(document.createElement('canvas'), { width: side, height: side }).getContext('2d'));
      pen.scale(side / tileSide, side / tileSide);
      drawTile(pen, zone, glyph, tileSide);
      pixels = new Uint32Array(pen.getImageData(0, 0, side, side).data.buffer);
      this.tiles.set(zone * glyphKinds + glyph, pixels);
    }
    return pixels;
  }

  /** Goes under what is drawn already. @param {Network} network @param {View} view */
  drawOutlines(network, view) {
    const { pen } = this, { scale } = view;
    const shown = network.outlines.filter(({ box }) => inView(box, view) && (box.right - box.left + box.bottom - box.top) * scale > 4);
    pen.save();
    Object.assign(pen, { globalCompositeOperation: 'destination-over', strokeStyle: '#76839a', fillStyle: '#fcfdfe', lineWidth: 1 / scale });
    for (const filling of [false, true]) {
      for (const outline of shown) {
        const unit = scale * devicePixelRatio, path = this.pathOf(outline, scale);
        pen.setTransform(unit, 0, 0, unit, (outline.box.left - view.left) * unit, (outline.box.top - view.top) * unit);
        if (filling) pen.fill(path, 'evenodd');
        else pen.stroke(path);
      }
    }
    pen.restore();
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
    for (const { name, box } of named) {
      // Below a few cells the name hides none; among many it must say which it means.
      const y = network.size > mostCircles ? (box.top + box.bottom) / 2 : box.bottom + 14 / view.scale;
      this.label(visible(name), ((box.left + box.right) / 2 - view.left) * view.scale, (y - view.top) * view.scale, 15);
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
    if (x[i] + r > left && x[i] - r < right && y[i] + r > top && y[i] - r < bottom && cells.push(i) > mostCircles) return null;
  }
  return cells;
}

/** @param {string} state A cell's state in a warning, if any. @param {boolean} dead */
export function glyphFor(state, dead) {
  if (dead || state === 'failed') return Glyph.dead;
  if (state === 'broadcasting') return Glyph.onAir;
  return state === '' || state === 'stopped' || state === 'not_sent' ? Glyph.quiet : Glyph.waiting;
}
