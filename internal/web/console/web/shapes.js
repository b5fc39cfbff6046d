// A target's circles and GeoJSON: read from text, joined for a request, and projected.

import { earthRadiusM, emptyBox, extend, project, radians } from './network.js';
import { count, length } from './words.js';

/** @typedef {{circle: Circle, geometry?: undefined} | {geometry: object, circle?: undefined}} Shape */
/** Lines of longitudes and latitudes: a polygon's rings, a line, or a lone point. @typedef {{closed: boolean, lines: number[][][]}} Figure */

const circleSides = 72;

/** @param {Target} target @returns {Shape[]} */
export const shapesOf = ({ geometry, circles = [] }) => [...geometry ? [{ geometry }] : [], ...circles.map(circle => ({ circle }))];

/** A lone geometry goes as it came. @param {Shape[]} shapes @returns {Target} */
export function targetOf(shapes) {
  const geometries = shapes.flatMap(shape => shape.geometry ?? []), circles = shapes.flatMap(shape => shape.circle ?? []);
  const geometry = geometries.length > 1 ? { type: 'GeometryCollection', geometries: geometries.flatMap(bare) } : geometries[0];
  return { ...geometry && { geometry }, ...circles.length > 0 && { circles } };
}

/** The geometries in any features and collections. @param {any} json @returns {{type: string, coordinates: any}[]} */
function bare(json) {
  const members = String(json?.type).toLowerCase() === 'feature' ? [json.geometry] : json?.features ?? json?.geometries;
  return Array.isArray(members) ? members.flatMap(bare) : json ? [json] : [];
}

/** Leaves out what is malformed, which the CBC refuses by name. @param {object} geometry @returns {Figure[]} */
function figuresOf(geometry) {
  const list = (/** @type {unknown} */ value) => Array.isArray(value) ? value : [];
  const isPoint = (/** @type {any} */ point) => Number.isFinite(point?.[0]) && Number.isFinite(point?.[1]);
  return bare(geometry).flatMap(({ type, coordinates }) => {
    const kind = String(type).toLowerCase(), closed = kind.endsWith('polygon');
    return (kind.startsWith('multi') ? list(coordinates) : [coordinates]).map(part => {
      const lines = closed ? list(part) : kind.endsWith('point') ? [[part]] : [part];
      return { closed, lines: lines.map(line => list(line).filter(isPoint)).filter(line => line.length) };
    });
  }).filter(figure => figure.lines.length);
}

/** GeoJSON, or a circle on each line. @param {string} text @returns {{shapes: Shape[], problem: string}} */
export function readShapes(text) {
  const refused = (/** @type {string} */ problem) => ({ shapes: [], problem });
  if (/^\s*[{[]/.test(text)) {
    try {
      const geometry = JSON.parse(text);
      return figuresOf(geometry).length ? { shapes: [{ geometry }], problem: '' } : refused('The GeoJSON has no shape.');
    } catch {
      return refused('The GeoJSON is not complete JSON.');
    }
  }
  const shapes = [];
  for (const [i, line] of text.normalize('NFKC').split('\n').entries()) {
    const numbers = line.split(/[\s,、]+/).filter(Boolean).map(Number), [lat, lon, radius] = numbers;
    if (!numbers.length) continue;
    if (numbers.length !== 3 || !(Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && radius > 0 && radius < Infinity)) {
      return refused(`Line ${i + 1} is no circle: give latitude, longitude and radius in metres.`);
    }
    shapes.push({ circle: { lat, lon, radius_m: radius } });
  }
  return { shapes, problem: '' };
}

/** @param {Shape} shape */
export function describeShape({ circle, geometry }) {
  if (circle) return `Circle of radius ${length(circle.radius_m)} at ${circle.lat}, ${circle.lon}`;
  const figures = figuresOf(geometry), [first] = figures;
  return figures.length === 1 && first.closed ? `Polygon with ${count(first.lines[0].length - 1, 'corner')}` : `GeoJSON with ${count(figures.length, 'shape')}`;
}

/** @param {number[]} centre @param {number[]} edge @returns {Circle} */
export function circleThrough([lon, lat], [edgeLon, edgeLat]) {
  const haversine = (/** @type {number} */ degrees) => Math.sin(degrees * radians / 2) ** 2;
  const chord = Math.sqrt(haversine(edgeLat - lat) + Math.cos(lat * radians) * Math.cos(edgeLat * radians) * haversine(edgeLon - lon));
  return { lat, lon, radius_m: Math.round(2 * earthRadiusM * Math.asin(Math.min(1, chord))) };
}

/** A large circle is no circle on this map. @param {Circle} circle @returns {Figure} */
function figureOf({ lat, lon, radius_m: radius }) {
  const { sin, cos } = Math, from = lat * radians, arc = Math.min(Math.PI, radius / earthRadiusM);
  const ring = Array.from({ length: circleSides }, (_, i) => {
    const bearing = 2 * Math.PI * i / circleSides, to = Math.asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
    return [lon + Math.atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sin(to)) / radians, to / radians];
  });
  return { closed: true, lines: [ring] };
}

/** The path starts from the box's corner, since a canvas keeps few digits. @param {Shape[]} shapes */
export function traced(shapes) {
  const box = emptyBox(), path = new Path2D();
  const lines = shapes.flatMap(shape => shape.circle ? figureOf(shape.circle) : figuresOf(shape.geometry))
    .flatMap(({ closed, lines }) => lines.map(line => ({ closed, points: line.map(([lon, lat]) => project(lon, lat)) })));
  for (const { points } of lines) for (const [x, y] of points) extend(box, x, y);
  for (const { closed, points } of lines) {
    const [[firstX, firstY]] = points;
    path.moveTo(firstX - box.left, firstY - box.top);
    for (const [x, y] of points) path.lineTo(x - box.left, y - box.top);
    // A line of no length is not drawn, and closePath is slow on a long path.
    if (closed || points.length === 1) path.lineTo(firstX - box.left + 0.1, firstY - box.top);
  }
  return { box, path };
}
