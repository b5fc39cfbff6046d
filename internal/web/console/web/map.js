// The map's position, and the pointer and keys that move it.

import { byId } from './dom.js';
import { around, extend, stretchAt } from './network.js';
import { Painter } from './painter.js';

/** @import {Box} from './network.js' */
/** @import {Pointer, Scene} from './painter.js' */

const leastScale = 2e-5, mostScale = 2, clickSlop = 5, reach = 16, keyStep = 60;

export class MapView {
  /** @param {(cell: number) => void} onPick Given -1 for a click on nothing. @param {() => void} onMerge */
  constructor(onPick, onMerge) {
    this.canvas = /** @type {HTMLCanvasElement} */ (byId('canvas'));
    this.painter = new Painter(this.canvas);
    this.onPick = onPick;
    this.onMerge = onMerge;
    /** Takes the clicks, as projected places, while a shape is drawn. @type {(x: number, y: number) => void} */
    this.onPlace = () => {};
    this.onFrame = () => {};
    /** @type {Pointer | null} */
    this.pointer = null;
    /** @type {Scene | null} */
    this.scene = null;
    this.view = { left: 0, top: 0, scale: 1, width: 0, height: 0 };
    /** Until the user moves it, the map keeps the whole network in view. */
    this.moved = false;
    this.merged = false;
    this.due = false;
    new ResizeObserver(() => this.resize()).observe(this.canvas);
    this.listenToPointers();
    this.listenToKeys();
    byId('zoom-in').onclick = () => this.zoom(2);
    byId('zoom-out').onclick = () => this.zoom(0.5);
    byId('zoom-all').onclick = () => this.showAll();
    byId('zoom-target').onclick = () => this.showTarget();
  }

  /** @param {Scene | null} scene */
  show(scene) {
    this.scene = scene;
    if (this.moved) this.redraw();
    else this.showAll();
  }

  resize() {
    const { view, canvas } = this;
    view.left -= (canvas.clientWidth - view.width) / 2 / view.scale;
    view.top -= (canvas.clientHeight - view.height) / 2 / view.scale;
    Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
    this.show(this.scene);
  }

  showAll() {
    if (this.scene) this.fit(this.scene.network.box);
    this.moved = false;
    this.redraw();
  }

  showTarget() {
    if (!this.scene) return;
    const { network: { x, y, radius }, zones, targeted, shapes } = this.scene, box = around([shapes.box, ...targeted.map(outline => outline.box)]);
    const outlined = box.left < box.right; // else the cells' coverage is the target
    zones.forEach((zone, i) => { if (zone) extend(box, x[i], y[i], outlined ? 0 : radius[i]); });
    if (box.left <= box.right) this.fit(box);
  }

  /** @param {Box} box */
  fit(box) {
    const { width, height } = this.view;
    const scale = Math.min(width / (box.right - box.left), height / (box.bottom - box.top)) * 0.92;
    this.centre((box.left + box.right) / 2, (box.top + box.bottom) / 2, scale);
  }

  /** Brings a cell into view, near enough to tell it from its neighbours. @param {number} cell */
  reveal(cell) {
    if (!this.scene) return;
    const { x, y, radius } = this.scene.network, { left, top, scale, width, height } = this.view;
    const atX = (x[cell] - left) * scale, atY = (y[cell] - top) * scale;
    if (this.merged || atX < 0 || atY < 0 || atX > width || atY > height) this.centre(x[cell], y[cell], Math.max(scale, 40 / radius[cell]));
  }

  /** @param {number} x @param {number} y @param {number} scale */
  centre(x, y, scale) {
    const { view } = this;
    view.scale = Math.max(leastScale, Math.min(mostScale, scale));
    view.left = x - view.width / 2 / view.scale;
    view.top = y - view.height / 2 / view.scale;
    this.pan(0, 0);
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.view.left -= dx / this.view.scale;
    this.view.top -= dy / this.view.scale;
    this.moved = true;
    if (this.pointer) this.pointer.cell = -1;
    this.redraw();
  }

  /** @param {number} factor */
  zoom(factor, x = this.view.width / 2, y = this.view.height / 2) {
    this.pan(-x, -y);
    this.view.scale = Math.max(leastScale, Math.min(mostScale, this.view.scale * factor));
    this.pan(x, y);
  }

  redraw() {
    if (this.due) return;
    this.due = true;
    requestAnimationFrame(() => {
      this.due = false;
      const merged = this.painter.draw(this.scene, this.view, this.pointer);
      this.drawScale();
      this.onFrame();
      if (merged === this.merged) return;
      this.merged = merged;
      this.onMerge();
    });
  }

  drawScale() {
    const { top, height, scale } = this.view, bar = byId('scale');
    const perMetre = scale * stretchAt(top + height / 2 / scale), most = 130 / perMetre, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * ([5, 2].find(step => step * power <= most) ?? 1), text = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    bar.hidden = byId('zoom').hidden = !this.scene;
    bar.style.width = `${Math.round(metres * perMetre)}px`;
    if (bar.textContent !== text) bar.textContent = text;
  }

  /** The cell under a point, or -1. Among cells that share a mark, the one that the mark shows. @param {number} atX @param {number} atY */
  cellAt(atX, atY, within = reach) {
    if (!this.scene) return -1;
    const { network: { x, y, radius, size, overlapping }, glyphs } = this.scene, { left, top, scale } = this.view;
    let best = -1, least = Infinity;
    for (let i = 0; i < size; i++) {
      const dx = (x[i] - left) * scale - atX, dy = (y[i] - top) * scale - atY, distance = Math.sqrt(dx * dx + dy * dy);
      if (distance > Math.max(within, overlapping ? 0 : radius[i] * scale)) continue;
      const rank = distance < 7 ? distance / 7 - glyphs[i] : distance;
      if (rank < least) [best, least] = [i, rank];
    }
    return best;
  }

  /** @param {number} x @param {number} y */
  click(x, y, within = reach) {
    const { left, top, scale } = this.view;
    if (this.scene?.sketch) this.onPlace(left + x / scale, top + y / scale);
    else this.onPick(this.cellAt(x, y, within));
  }

  /** @param {number} x @param {number} y */
  hover(x, y) {
    const { canvas, scene, view: { left, top, scale } } = this, cell = scene?.sketch ? -1 : this.cellAt(x, y);
    if (scene?.sketch || scene?.network.overlapping && cell !== (this.pointer?.cell ?? -1)) this.redraw();
    this.pointer = { x, y, cell };
    canvas.classList.toggle('over', cell >= 0);
    canvas.title = [cell >= 0 && `eNB ${scene?.network.enbOf(cell)}`, scene?.shading?.nameAt(left + x / scale, top + y / scale)].filter(Boolean).join(' · ');
  }

  listenToPointers() {
    const { canvas } = this;
    /** @type {Map<number, {x: number, y: number}>} */
    const held = new Map();
    let travelled = 0;
    canvas.onpointerdown = event => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
      travelled = held.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      const from = held.get(pointerId);
      if (!from) return this.hover(x, y);
      this.pointer = { x, y, cell: -1 };
      const other = [...held.values()].find(point => point !== from);
      travelled += Math.hypot(x - from.x, y - from.y);
      if (other) this.zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(from.x - other.x, from.y - other.y) || 1), other.x, other.y);
      else if (travelled > clickSlop) this.pan(x - from.x, y - from.y);
      held.set(pointerId, { x, y });
    };
    canvas.onpointerup = event => {
      if (held.delete(event.pointerId) && travelled <= clickSlop) this.click(event.offsetX, event.offsetY);
    };
    canvas.onpointerleave = () => {
      this.pointer = null;
      this.redraw();
    };
    canvas.onpointercancel = event => held.delete(event.pointerId);
    canvas.addEventListener('wheel', event => {
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), event.offsetX, event.offsetY);
    }, { passive: false });
  }

  listenToKeys() {
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.pan(keyStep, 0), ArrowRight: () => this.pan(-keyStep, 0),
      ArrowUp: () => this.pan(0, keyStep), ArrowDown: () => this.pan(0, -keyStep),
      '+': () => this.zoom(1.5), '=': () => this.zoom(1.5), '-': () => this.zoom(1 / 1.5), 0: () => this.showAll(),
      t: () => this.showTarget(), Enter: () => this.click(this.view.width / 2, this.view.height / 2, Infinity),
    };
    this.canvas.onkeydown = event => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.pointer = null; // the crosshair takes over
      keys[event.key]();
    };
  }
}
