// The cells and boundaries, projected once, with what finds them by name.

export const earthRadiusM = 6_371_000, radians = Math.PI / 180;

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */
/** @typedef {{area: string, box: Box, rings: number[][][]}} Outline */

/** @returns {Box} */
export const emptyBox = () => ({ left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity });

/** @param {Box} box @param {number} x @param {number} y */
export function extend(box, x, y, margin = 0) {
  box.left = Math.min(box.left, x - margin);
  box.right = Math.max(box.right, x + margin);
  box.top = Math.min(box.top, y - margin);
  box.bottom = Math.max(box.bottom, y + margin);
}

/** Mercator, in metres at the equator; y grows southward. @param {number} lon @param {number} lat */
export const project = (lon, lat) =>
  [earthRadiusM * lon * radians, -earthRadiusM * Math.asinh(Math.tan(Math.max(-85, Math.min(85, lat)) * radians))];

/** Gives the longitude and the latitude. @param {number} x @param {number} y */
export const unproject = (x, y) => [x / earthRadiusM / radians, Math.atan(Math.sinh(-y / earthRadiusM)) / radians];

const [worldRight, worldTop] = project(180, 85);
/** @type {Box} */
export const world = { left: -worldRight, top: worldTop, right: worldRight, bottom: -worldTop };

/** @param {Box[]} boxes */
export function around(boxes) {
  const all = emptyBox();
  for (const { left, top, right, bottom } of boxes.filter(box => box.left <= box.right)) {
    extend(all, left, top);
    extend(all, right, bottom);
  }
  return all;
}

/** How many projected units make a metre on the ground. @param {number} y */
export const stretchAt = y => Math.cosh(y / earthRadiusM);

export class Network {
  /** @param {MapCells} cells @param {MapBoundary[]} boundaries */
  constructor(cells, boundaries) {
    this.cells = cells;
    this.size = cells.eci.length;
    this.x = new Float64Array(this.size);
    this.y = new Float64Array(this.size);
    this.radius = new Float64Array(this.size);
    this.box = emptyBox();
    const names = new Map(boundaries.map(boundary => [boundary.area, boundary.name]));
    this.areas = cells.areas.map(code => ({ code, name: names.get(code) || `Area ${code}`, size: 0, box: emptyBox(), outlines: /** @type {Outline[]} */ ([]) }));
    this.areaByCode = new Map(this.areas.map(area => [area.code, area]));
    this.plmns = cells.enbs.map(enb => enb.split('-', 2).join('-'));
    /** @type {Map<string, number[]>} */
    this.cellsOfENB = new Map(cells.enbs.map(enb => [enb, []]));
    /** @type {Map<string, number>} */
    this.indexOfCell = new Map();
    for (let i = 0; i < this.size; i++) {
      const [x, y] = project(cells.lon[i], cells.lat[i]), radius = cells.radius_m[i] * stretchAt(y);
      this.x[i] = x;
      this.y[i] = y;
      this.radius[i] = radius;
      extend(this.box, x, y, radius);
      const area = this.areas[cells.area[i]];
      if (area) {
        area.size++;
        extend(area.box, x, y, radius);
      }
      this.cellsOfENB.get(this.enbOf(i))?.push(i);
      this.indexOfCell.set(this.idOf(i), i);
    }
    /** @type {Outline[]} */
    this.outlines = boundaries.map(boundary => {
      const box = emptyBox(), rings = boundary.rings.map(ring => ring.map(([lon, lat]) => project(lon, lat)));
      for (const [x, y] of rings[0]) extend(box, x, y);
      return { area: boundary.area, box, rings };
    });
    this.overlapping = this.overlaps();
    for (const outline of this.outlines) this.areaByCode.get(outline.area)?.outlines.push(outline);
    const breadth = (/** @type {Outline} */ { box }) => box.right - box.left + box.bottom - box.top;
    for (const area of this.areas) {
      area.outlines.sort((a, b) => breadth(b) - breadth(a));
      // Large cells say little about where an area is, and a village may have none.
      if (area.outlines.length && (this.overlapping || !area.size)) area.box = around(area.outlines.map(outline => outline.box));
    }
  }

  /** Whether many masts stand under another cell, as real ones do. A sample tells. */
  overlaps() {
    const { x, y, radius, size } = this, samples = Math.min(size, 64);
    let under = 0;
    for (let sample = 0; sample < samples; sample++) {
      const cell = Math.floor(sample * size / samples);
      if (radius.some((r, i) => i !== cell && (x[i] - x[cell]) ** 2 + (y[i] - y[cell]) ** 2 < r * r)) under++;
    }
    return under > samples / 8;
  }

  /** @param {number} cell */
  enbOf(cell) { return this.cells.enbs[this.cells.enb[cell]]; }

  /** @param {number} cell */
  idOf(cell) { return `${this.plmns[this.cells.enb[cell]]}-${this.cells.eci[cell]}`; }

  /** @param {number} cell */
  areaNameOf(cell) { return this.areas[this.cells.area[cell]]?.name ?? ''; }

  /** @param {string} code */
  describeArea(code) {
    const name = this.areaByCode.get(code)?.name ?? `Area ${code}`;
    return name.endsWith(code) ? name : `${name} (${code})`;
  }

  /** The eNB with this id, this bare number, or this cell. @param {string} text */
  findENB(text) {
    const cell = this.indexOfCell.get(text);
    if (this.cellsOfENB.has(text)) return text;
    if (cell !== undefined) return this.enbOf(cell);
    return [...new Set(this.plmns)].map(plmn => `${plmn}-${text}`).find(enb => this.cellsOfENB.has(enb));
  }

  /** The areas that have such cells, those with most first. @param {(cell: number) => boolean} counts */
  countByArea(counts) {
    const found = new Uint32Array(this.areas.length);
    for (let i = 0; i < this.size; i++) if (this.cells.area[i] >= 0 && counts(i)) found[this.cells.area[i]]++;
    return this.areas.map((area, i) => ({ ...area, found: found[i] })).filter(area => area.found).sort((a, b) => b.found - a.found);
  }
}
