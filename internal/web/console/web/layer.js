// What one plan of one warning means for each cell.

/** @import {Network} from './network.js' */

/** In the order in which they win where cells share a place on the screen. */
export const Zone = { none: 0, destination: 1, forwarding: 2, unreachable: 3 };

/** @type {Record<string, number>} */
const zoneOfMark = { d: Zone.destination, f: Zone.forwarding, u: Zone.unreachable };
const firstState = 'a'.charCodeAt(0);

/** @param {Warning} warning */
export const isLive = warning => !warning.ended;

export class Layer {
  /** @param {Network} network @param {Omit<MapWarning, 'order'>} marked */
  constructor(network, { warning, plan, zones, states, state_names }) {
    this.warning = warning;
    this.plan = plan;
    this.states = states;
    this.stateNames = state_names;
    this.zones = new Uint8Array(network.size);
    /** relayOnly and unreachable divide the dead cells of the destination. */
    const tally = this.tally = { destination: 0, forwarding: 0, unreachable: 0, relayOnly: 0, broadcasting: 0, displaced: 0, idleForwarding: 0 };
    for (let i = 0; i < network.size; i++) {
      const zone = this.zones[i] = zoneOfMark[zones[i]] ?? Zone.none;
      if (zone === Zone.forwarding) tally.forwarding++;
      if (zone === Zone.forwarding && !['broadcasting', 'failed'].includes(this.stateOf(i))) tally.idleForwarding++;
      if (!this.inDestination(i)) continue;
      const state = this.stateOf(i);
      tally.destination++;
      if (zone === Zone.unreachable) tally.unreachable++;
      else if (state === 'failed') tally.relayOnly++;
      else if (state === 'broadcasting') tally.broadcasting++;
      else if (state === 'displaced') tally.displaced++;
    }
    this.unreachableAreas = network.countByArea(cell => this.zones[cell] === Zone.unreachable);
  }

  /** @param {number} cell */
  stateOf(cell) { return this.states[cell] === '.' ? '' : this.stateNames[this.states.charCodeAt(cell) - firstState]; }

  /** @param {number} cell */
  inDestination(cell) { return this.zones[cell] === Zone.destination || this.zones[cell] === Zone.unreachable; }
}

/**
 * A dry run says how many cells are unreachable, but not which.
 * @param {Network} network @param {Warning} warning
 */
export function previewLayer(network, warning) {
  const zones = Array(network.size).fill('.'), states = zones.slice();
  for (const { cell, zone, state } of warning.cells ?? []) {
    const index = network.indexOfCell.get(cell);
    if (index === undefined) continue;
    zones[index] = zone[0];
    if (state === 'failed') states[index] = 'a';
  }
  const plan = { revision: 0, created: warning.created, cause: '', ground: warning.ground };
  return new Layer(network, { warning, plan, zones: zones.join(''), states: states.join(''), state_names: ['failed'] });
}
