// Puts the state on the map, with its caption and legend.

import { byId, el, fill } from './dom.js';
import { Zone } from './layer.js';
import { MapView } from './map.js';
import { drawGlyph, drawMast, drawPhone, drawZone, Glyph } from './marks.js';
import { glyphFor } from './painter.js';
import { drawSwatch, shades } from './shades.js';
import { shader } from './shading.js';
import { shapesOf, traced } from './shapes.js';
import { activeSketch, changed, shadedLayer, shownLayer, shownPhones, shownShading, state, update } from './state.js';
import { refreshENB } from './sync.js';
import { figure, title } from './words.js';

export const map = new MapView(cell => selectENB(cell < 0 ? '' : state.network?.enbOf(cell) ?? ''), changed);
const shade = map.onFrame = shader(map.view);

/** @type {Element | null} */
let opener = null;

/** Opens an eNB's card, or closes it if enb is empty. @param {string} enb */
export function selectENB(enb) {
  update({ selectedENB: enb, history: null });
  if (!enb) {
    if (opener instanceof HTMLElement && byId('enb').contains(document.activeElement)) opener.focus();
    return;
  }
  refreshENB();
  opener = document.activeElement;
  queueMicrotask(() => byId('enb').focus());
}

/** @param {string} enb */
export const enbLink = enb => el('button.link', {
  onclick() {
    const cell = state.network?.cellsOfENB.get(enb)?.[0];
    if (cell !== undefined) map.reveal(cell);
    selectENB(enb);
  },
}, enb);

/** @type {unknown[]} */
let drawn = [];

export function renderMap() {
  const { network, outage, selectedENB } = state, layer = shownLayer(), phones = shownPhones();
  const shaded = shadedLayer(), shading = shownShading();
  const inputs = [network, outage, layer, phones, selectedENB, shading, state.tab === 'compose', state.shapes, state.typed, activeSketch()];
  if (inputs.some((input, i) => input !== drawn[i])) {
    drawn = inputs;
    map.show(scene());
  }
  shade();
  const ready = Boolean(map.scene), masts = Boolean(network?.overlapping);
  byId('zoom-target').hidden = !layer && !(state.tab === 'compose' && state.shapes.length + state.typed.shapes.length);
  fill(byId('blank'), !ready && (network && !network.size
    ? [el('h2', {}, 'No cells to draw'), el('p.soft', {}, state.node === 'CBC' ? 'No eNB has connected yet.' : 'Start this MME with --topology to get a map. The fault list works without one.')]
    : el('p.soft', {}, 'Loading the network…')));
  fill(byId('caption'), ready && [
    layer && el('p', {}, caption(layer)),
    shaded && !shading && el('p', {}, 'Shading the ground…'),
    shading?.problem && el('p.problem', {}, `The ground is not shaded. ${shading.problem} Trying again…`),
    !layer && state.emulates && state.tab !== 'compose' && el('p', {}, `Click an eNB to fail or restore it. Send a warning to see the plan${state.demo ? ' and the phones' : ''}.`),
    map.merged && el('p', {}, 'Each mark shows the worst of the cells under it.'),
  ]);
  byId('legend').hidden = !ready;
  fill(byId('legend'),
    shaded && legendRow('Ground', Object.entries(shades).map(([mark, { name }]) => el('li', {}, swatch(mark), name))),
    legendRow(masts ? 'Masts' : 'Cells', (state.node === 'CBC' ? cellLegend : cellLegend.slice(0, 2)).map(([icon, text]) => el('li', {}, icon(), text))),
    state.node === 'CBC' && legendRow('Zones', zoneLegend.filter(([zone]) => !(masts && shaded) || zone === Zone.forwarding).map(([zone, text]) =>
      el('li', { 'data-key': `${zone} ${masts}` }, icon(pen => masts ? drawMast(pen, zone, Glyph.quiet, 0, 0, 4.5) : drawZone(pen, zone, 0, 0, 8))(), text))),
    phones && legendRow('Phones', phones.problem ? [el('li', {}, `Not simulated: ${phones.problem}`)] : phoneLegend.map(([outcome, icon, text]) =>
      el('li', { 'data-key': outcome }, icon(), `${figure(phones.list.filter(phone => phone.outcome === outcome).length)} ${text}`))));
}

/** Without the faults there is no scene, since every cell would look well. */
function scene() {
  const { network, outage } = state, layer = shownLayer();
  if (!network?.size || !outage) return null;
  const zones = layer?.zones ?? new Uint8Array(network.size), glyphs = new Uint8Array(network.size);
  const past = layer !== null && layer === state.earlier;
  for (let i = 0; i < network.size; i++) {
    const dead = outage.cells[i] === 'x' && !(past && zones[i] !== Zone.none);
    glyphs[i] = zones[i] === Zone.unreachable ? Glyph.unreachable : glyphFor(layer?.stateOf(i) ?? '', dead);
  }
  const target = layer?.warning.target ?? {}, { shading, picture } = shownShading() ?? {};
  return {
    network, zones, glyphs, phones: shownPhones()?.list ?? [], selected: network.cellsOfENB.get(state.selectedENB) ?? [],
    shaded: Boolean(shadedLayer()) && !shownShading()?.problem, shading, picture, sketch: activeSketch(),
    // The demo's borders are only schematic: its cells give the ground.
    targeted: (!state.demo && target.areas || []).flatMap(code => network.areaByCode.get(code)?.outlines ?? []),
    shapes: traced(state.tab === 'compose' ? [...state.shapes, ...state.typed.shapes] : shapesOf(target)),
  };
}

/** @param {import('./layer.js').Layer} layer */
function caption(layer) {
  if (layer === state.preview) return 'Preview: nothing has been sent';
  const { warning, plan } = layer;
  const note = layer === state.earlier ? ', as it was then' : warning.state === 'active' ? '' : `, ${warning.state}`;
  return `${title(warning)}, plan revision ${plan.revision}${note}${shownPhones() ? ', with simulated phones' : ''}`;
}

/** @param {string} name @param {HTMLElement[]} items */
const legendRow = (name, items) => el('ul', { 'data-key': name }, el('li', {}, name), items);

/** @param {(pen: CanvasRenderingContext2D) => void} draw Draws around the origin. */
const icon = draw => () => {
  const canvas = /** @type {HTMLCanvasElement} */ (el('canvas', { width: 44, height: 44, 'aria-hidden': true }));
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  pen.setTransform(2, 0, 0, 2, 22, 22);
  draw(pen);
  return canvas;
};

/** @param {string} mark A shade's character. */
export const swatch = mark => icon(pen => drawSwatch(pen, mark))();

const cellLegend = /** @type {const} */ ([
  [Glyph.quiet, 'No known fault'], [Glyph.dead, 'Dead'], [Glyph.onAir, 'Broadcasting'], [Glyph.waiting, 'Not confirmed, or displaced'], [Glyph.unreachable, 'Dead, and beyond relay'],
]).map(([glyph, text]) => /** @type {const} */ ([icon(pen => drawGlyph(pen, glyph, 0, 0, 7)), text]));

const zoneLegend = /** @type {const} */ ([
  [Zone.destination, 'Destination: phones alert'], [Zone.forwarding, 'Forwarding: phones only relay'], [Zone.unreachable, 'Unreachable: nobody is warned'],
]);

const phoneLegend = Object.entries({
  by_cell: 'alerted by a cell', by_relay: 'alerted by relay', missed: 'missed', false_alarm: 'wrongly alerted', relayed: 'only relayed',
}).map(([outcome, text]) => /** @type {const} */ ([outcome, icon(pen => drawPhone(pen, outcome, 0, 0, 4)), text]));
