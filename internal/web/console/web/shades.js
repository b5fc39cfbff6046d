// How the ground looks. Where people are not warned it has a pattern as well as a colour.

import { unproject } from './network.js';

/** @import {Box} from './network.js' */

/** Every pattern repeats after this many CSS pixels. */
const period = 8;

/** By the CBC's characters. `inked` is the pattern, and `edged` keeps a small patch in sight.
 * @type {Record<string, {name: string, paper: string, ink?: string, inked?: (x: number, y: number) => boolean, edged?: boolean}>} */
export const shades = {
  c: { name: 'Warned by a cell', paper: '#c9def9' },
  w: { name: 'Cell not confirmed', paper: '#f1f5fb', ink: '#5f8dd3', inked: (x, y) => x % 4 < 1 && y % 4 < 1 },
  r: { name: 'Left to relay', paper: '#ffe7ab', ink: '#d9961f', inked: (x, y) => (x + y) % period < 1, edged: true },
  x: { name: 'Out of reach', paper: '#f6adb1', ink: '#c9404b', inked: (x, y) => (x + y) % period < 1 || (x - y + period) % period < 1, edged: true },
  n: { name: 'Never covered', paper: '#dfe2e7', ink: '#c2c7d0', inked: (_, y) => y % 4 < 1 },
  a: { name: 'Alarmed outside', paper: '#ecdff6' },
};

/** @param {string} colour */
const pixelOf = colour => new Uint32Array(Uint8Array.from([1, 3, 5, 7], at => parseInt(`${colour}ff`.slice(at, at + 2), 16)).buffer)[0];

/** A grid of shades over a box of the map. */
export class Shading {
  /** @param {MapGround} grid @param {Box} box Projected. */
  constructor(grid, box) {
    this.grid = grid;
    this.box = box;
    this.north = unproject(0, box.top)[1];
    this.south = unproject(0, box.bottom)[1];
  }

  /** The rows are equal steps of latitude, which this map stretches. @param {number} y */
  rowAt(y) { return Math.floor((this.north - unproject(0, y)[1]) / (this.north - this.south) * this.grid.rows); }

  /** The name of the shade at a projected place, if it has one. @param {number} x @param {number} y */
  nameAt(x, y) {
    const { box, grid } = this, column = Math.floor((x - box.left) / (box.right - box.left) * grid.columns);
    return column >= 0 && column < grid.columns ? shades[grid.shades[this.rowAt(y) * grid.columns + column]]?.name : undefined;
  }

  /** Paints it once, so that a frame has only to copy it. @param {number} scale CSS pixels for each projected unit. */
  picture(scale) {
    const { box, grid } = this, ratio = devicePixelRatio, pixels = (/** @type {number} */ units) => Math.max(1, Math.round(units * scale * ratio));
    const width = pixels(box.right - box.left), height = pixels(box.bottom - box.top);
    const columns = Array.from({ length: width }, (_, x) => Math.floor((x + 0.5) / width * grid.columns));
    const rows = Array.from({ length: height }, (_, y) => this.rowAt(box.top + (box.bottom - box.top) * (y + 0.5) / height) * grid.columns);
    return painted(width, height, ratio, (x, y) => grid.shades.charCodeAt(rows[y] + columns[x]));
  }
}

/** @param {number} width @param {number} height @param {number} ratio @param {(x: number, y: number) => number} codeAt */
function painted(width, height, ratio, codeAt) {
  const image = new ImageData(width, height), pixels = new Uint32Array(image.data.buffer), side = Math.round(period * ratio);
  /** @type {{edge: number, tile: Uint32Array}[]} */
  const looks = [];
  for (const [mark, { paper, ink = paper, inked, edged }] of Object.entries(shades)) {
    const tile = Uint32Array.from({ length: side * side }, (_, i) => pixelOf(inked?.(i % side * period / side, Math.floor(i / side) * period / side) ? ink : paper));
    looks[mark.charCodeAt(0)] = { edge: edged ? pixelOf(ink) : 0, tile };
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const code = codeAt(x, y), look = looks[code];
      if (!look) continue;
      const onEdge = look.edge && x > 0 && y > 0 && x < width - 1 && y < height - 1 &&
        (codeAt(x - 1, y) !== code || codeAt(x + 1, y) !== code || codeAt(x, y - 1) !== code || codeAt(x, y + 1) !== code);
      pixels[y * width + x] = onEdge ? look.edge : look.tile[y % side * side + x % side];
    }
  }
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

/** @type {Map<string, HTMLCanvasElement>} */
const swatches = new Map();

/** A sample of a shade around the origin. @param {CanvasRenderingContext2D} pen @param {string} mark */
export function drawSwatch(pen, mark) {
  const swatch = swatches.get(mark) ?? painted(36, 36, 2, () => mark.charCodeAt(0));
  swatches.set(mark, swatch);
  pen.drawImage(swatch, -9, -9, 18, 18);
  Object.assign(pen, { strokeStyle: '#b4bdca', lineWidth: 0.5 }).strokeRect(-9, -9, 18, 18);
}
