// How zones, cells and phones look. Each differs from the others in shape as well as in colour.

import { Zone } from './layer.js';

/** @typedef {CanvasRenderingContext2D} Pen */

const blue = '#1d5fc4', red = '#c21f2b', amber = '#b36a00', green = '#13734a', grey = '#7c889a', ink = '#16202e';

/** In the order in which they win where cells share a place on the screen. */
export const Glyph = { quiet: 1, onAir: 2, waiting: 3, dead: 4, unreachable: 5 };

const zoneStyles = [
  { fill: '#7c889a12', stroke: '#b4bdca', width: 1, dash: [], tile: '' },
  { fill: '#1d5fc426', stroke: blue, width: 1.5, dash: [], tile: '#c4d8f6' },
  { fill: '#f5a62330', stroke: amber, width: 2, dash: [7, 5], tile: '#ffd98f' },
  { fill: '#c21f2b38', stroke: red, width: 3.5, dash: [2, 3], tile: '#f7c3c6' },
];

/** @param {Pen} pen @param {number} x @param {number} y @param {number} radius */
export function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** @param {Pen} pen @param {string} fill @param {string} [stroke] */
function paint(pen, fill, stroke, width = 1) {
  if (fill) {
    pen.fillStyle = fill;
    pen.fill();
  }
  if (stroke) {
    pen.strokeStyle = stroke;
    pen.lineWidth = width;
    pen.stroke();
  }
}

/** @param {Pen} pen @param {number} x @param {number} y @param {number} size @param {...number[]} lines Of x and y in turn, from -1 to 1. */
function trace(pen, x, y, size, ...lines) {
  pen.beginPath();
  for (const line of lines) {
    pen.moveTo(x + line[0] * size, y + line[1] * size);
    for (let i = 2; i < line.length; i += 2) pen.lineTo(x + line[i] * size, y + line[i + 1] * size);
  }
}

const cross = [[-1, -1, 1, 1], [-1, 1, 1, -1]], plus = [[-1, 0, 1, 0], [0, -1, 0, 1]];
const triangle = [0, -1, 1, 0.8, -1, 0.8, 0, -1], diamond = [0, -1, 1, 0, 0, 1, -1, 0, 0, -1], square = [-1, -1, 1, -1, 1, 1, -1, 1, -1, -1];

/** A cell's coverage. @param {Pen} pen @param {number} zone @param {number} x @param {number} y @param {number} radius */
export function drawZone(pen, zone, x, y, radius, filled = true) {
  const { fill, stroke, width, dash } = zoneStyles[zone];
  circle(pen, x, y, radius);
  pen.setLineDash(dash);
  paint(pen, filled ? fill : '', stroke, width);
  pen.setLineDash([]);
}

/** A mast where circles would bury the ground: its glyph, in a ring for its zone.
 * @param {Pen} pen @param {number} zone @param {number} glyph @param {number} x @param {number} y @param {number} size */
export function drawMast(pen, zone, glyph, x, y, size) {
  if (zone !== Zone.none) {
    circle(pen, x, y, size * 1.3 + 1.5);
    pen.setLineDash(zone === Zone.forwarding ? [3, 2] : []);
    paint(pen, zoneStyles[zone].tile, zoneStyles[zone].stroke, 1.2);
    pen.setLineDash([]);
  }
  if (size >= 4 || glyph === Glyph.quiet || glyph === Glyph.waiting) return drawGlyph(pen, glyph, x, y, size);
  // There is no room for a sign within the shape.
  if (glyph === Glyph.onAir) circle(pen, x, y, size * 0.8);
  else trace(pen, x, y, glyph === Glyph.dead ? size * 0.75 : size * 1.2, glyph === Glyph.dead ? square : triangle);
  paint(pen, glyph === Glyph.onAir ? blue : glyph === Glyph.dead ? red : ink);
}

/** The edge of a target. @param {Pen} pen @param {Path2D} path @param {number} pixel In the path's units. */
export function drawTargetEdge(pen, path, pixel, width = 2) {
  Object.assign(pen, { lineJoin: 'round', lineCap: 'round', strokeStyle: '#ffffffc0', lineWidth: (width + 2) * pixel }).stroke(path);
  Object.assign(pen, { strokeStyle: ink, lineWidth: width * pixel }).stroke(path);
}

/** @param {Pen} pen @param {number} glyph @param {number} x @param {number} y @param {number} size */
export function drawGlyph(pen, glyph, x, y, size) {
  const line = Math.max(1.2, size / 4.5);
  switch (glyph) {
    case Glyph.quiet:
      circle(pen, x, y, Math.max(1.4, size * 0.42));
      return paint(pen, grey);
    case Glyph.onAir:
      circle(pen, x, y, size);
      paint(pen, blue);
      trace(pen, x, y, size / 2, [-1, 0, -0.3, 0.7, 1, -0.7]);
      return paint(pen, '', '#fff', line);
    case Glyph.waiting:
      trace(pen, x, y, size, diamond);
      return paint(pen, '#fff', ink, line);
    case Glyph.dead:
      trace(pen, x, y, size * 0.95, square);
      paint(pen, red);
      trace(pen, x, y, size / 2, ...cross);
      return paint(pen, '', '#fff', line);
    default:
      trace(pen, x, y, size * 1.35, triangle);
      paint(pen, ink);
      trace(pen, x, y, size, [0, -0.55, 0, 0.3], [0, 0.52, 0, 0.82]);
      return paint(pen, '', '#ffd84d', line);
  }
}

/** A square that stands for all the cells in it. @param {Pen} pen @param {number} zone @param {number} glyph @param {number} side */
export function drawTile(pen, zone, glyph, side) {
  const half = side / 2;
  trace(pen, half, half, half, square);
  paint(pen, zoneStyles[zone].tile);
  if (zone === Zone.forwarding) {
    pen.setLineDash([3, 2]);
    paint(pen, '', amber, 3);
    pen.setLineDash([]);
  }
  drawGlyph(pen, glyph, half, half, half - (zone === Zone.none ? 0.8 : 1.6));
}

/** @param {Pen} pen @param {string} outcome @param {number} x @param {number} y @param {number} size */
export function drawPhone(pen, outcome, x, y, size) {
  switch (outcome) {
    case 'by_cell':
      circle(pen, x, y, size * 0.8);
      return paint(pen, green);
    case 'by_relay':
      circle(pen, x, y, size * 0.9);
      return paint(pen, '#fff', green, size * 0.55);
    case 'relayed':
      trace(pen, x, y, size, ...plus);
      return paint(pen, '', amber, size * 0.45);
    case 'missed':
      trace(pen, x, y, size, ...cross);
      return paint(pen, '', red, size * 0.6);
    case 'false_alarm':
      trace(pen, x, y, size * 1.4, triangle);
      return paint(pen, '#9a1fb0');
    default:
      circle(pen, x, y, size * 0.4);
      return paint(pen, '#a3adbb');
  }
}
