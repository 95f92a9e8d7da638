/** @import { Diagram, Feeder, Member } from './types.js' */
import { colouring } from './colouring.js';
import { fill, find, part, say } from './dom.js';
import { ZOOM_STEP, apart, watchGestures } from './gestures.js';
import { drawTree, placesOf } from './tree-drawing.js';
import { Viewport } from './viewport.js';
import { amount, fixed, indexOfLeast, significant } from './words.js';

const REACH_PIXELS = 18;
const HINT = 'Click a bus for its figures and connectors. Drag to pan; pinch, or Ctrl and the wheel, to zoom.';

/** The feeder as a tree, with its controls and the figures of one bus. */
export class FeederPanel {
  #canvas = find('#tree', HTMLCanvasElement);
  #colourBy = find('#colour-by', HTMLSelectElement);
  #diagram;
  #view;
  #busChosen;
  #drawing = 0;

  /** @type {{feeder: Feeder, members: Member[], colours: string[]} | null} */
  #shown = null;

  /** @type {number | null} */
  #chosen = null;

  /** @type {number | null} */
  #hovered = null;

  /**
   * @param {Diagram} diagram
   * @param {(id: string) => void} busChosen Gets an empty id when the choice is dropped.
   */
  constructor(diagram, busChosen) {
    this.#diagram = diagram;
    this.#busChosen = busChosen;
    this.#view = new Viewport(diagram);
    part('#tree-box').style.setProperty('--rows', String(diagram.rows));
    watchGestures(this.#canvas, this.#view, {
      moved: () => this.#draw(),
      clicked: point => this.#choose(this.#busAt(point)),
      hovered: point => {
        this.#hovered = point && this.#busAt(point);
        this.#showFacts();
      },
    });
    new ResizeObserver(() => this.#draw()).observe(this.#canvas);
    this.#colourBy.addEventListener('change', () => this.#shown && this.show(this.#shown.feeder, this.#shown.members));
    for (const [id, factor] of Object.entries({ in: ZOOM_STEP, out: 1 / ZOOM_STEP, fit: 0 })) {
      part(`#zoom-${id}`).addEventListener('click', () => {
        this.#view.zoom(factor);
        this.#draw();
      });
    }
    this.#watchSearch();
  }

  /**
   * @param {Feeder} feeder
   * @param {Member[]} members
   */
  show(feeder, members) {
    const { colours, key } = colouring(this.#colourBy.value, this.#diagram, feeder, members);
    this.#shown = { feeder, members, colours };
    fill(part('#scale'), key);
    this.#showFacts();
    this.#draw();
  }

  /**
   * Chooses a bus, and zooms in on it if it is hard to make out.
   * @param {number} bus
   */
  goTo(bus) {
    const { column, row } = this.#diagram.buses[bus];
    if (Math.min(...this.#view.cell) < REACH_PIXELS) this.#view.zoom(Infinity);
    this.#view.centreOn([column, row]);
    this.#hovered = null;
    this.#choose(bus);
    part('#feeder').scrollIntoView({ block: 'nearest' });
  }

  #watchSearch() {
    const field = find('#find-bus', HTMLInputElement);
    field.addEventListener('input', () => field.setCustomValidity(''));
    part('#find').addEventListener('submit', event => {
      event.preventDefault();
      const { buses } = this.#diagram;
      const text = field.value.trim();
      if (!text) return this.#choose(null);
      const sameId = buses.findIndex(({ id }) => id === text);
      const exact = sameId >= 0 ? sameId : buses.findIndex(({ label, line_name }) => label.endsWith(`('${text}')`) || line_name === text);
      const bus = exact >= 0 ? exact : buses.findIndex(({ label, line_name }) =>
        `${label} ${line_name ?? ''}`.toLowerCase().includes(text.toLowerCase()));
      if (bus >= 0) return this.goTo(bus);
      field.setCustomValidity('No bus or line has this in its name.');
      field.reportValidity();
    });
  }

  /** @param {number[]} point */
  #busAt(point) {
    const distances = placesOf(this.#diagram, this.#view).map(place => apart(place, point));
    const nearest = indexOfLeast(distances);
    return distances[nearest] <= REACH_PIXELS ? nearest : null;
  }

  /** @param {number | null} bus */
  #choose(bus) {
    this.#chosen = bus;
    this.#busChosen(bus !== null && this.#diagram.buses[bus].has_chargers ? this.#diagram.buses[bus].id : '');
    this.#showFacts();
    this.#draw();
  }

  #showFacts() {
    const bus = this.#hovered ?? this.#chosen;
    say(part('#bus-facts'), bus === null || !this.#shown ? HINT : factsOf(bus, this.#diagram, this.#shown.feeder));
  }

  #draw() {
    cancelAnimationFrame(this.#drawing);
    this.#drawing = requestAnimationFrame(() => {
      if (!this.#shown) return;
      const { colours, feeder } = this.#shown;
      this.#view.size = [this.#canvas.clientWidth, this.#canvas.clientHeight];
      this.#canvas.classList.toggle('zoomed', this.#view.zoomed);
      drawTree(this.#canvas, this.#diagram, this.#view, { colours, marks: feeder.marks, chosen: this.#chosen });
    });
  }
}

/**
 * @param {number} bus
 * @param {Diagram} diagram
 * @param {Feeder} feeder
 */
function factsOf(bus, diagram, { buses, marks }) {
  const { label, line_name, limit_kva } = diagram.buses[bus];
  const through = line_name === null ? '' : ` through '${line_name}'`;
  return [
    `Bus ${label}: ${fixed(buses.voltage_pu[bus], 4)} pu`,
    `EVs ${amount(buses.ev_kw[bus])} kW`,
    `base load ${amount(buses.base_kw[bus])} kW`,
    `flow ${amount(buses.line_kva[bus])}${limit_kva === null ? '' : ` of ${amount(limit_kva)}`} kVA${through}`,
    `price ${significant(buses.price[bus])} per kW`,
    ...marks.filter(mark => mark.bus === bus).map(mark => `${mark.limit} limit ${mark.broken ? 'broken' : 'binds'}`),
  ].join(' · ');
}
