/** @import { Diagram } from './types.js' */

// In CSS pixels. Each axis stops growing once its cells are roomy, so a long line or a wide star zooms along its length only.
const ROOMY_CELL = [110, 52];
const MARGIN = 20;

// In columns.
const ROOM_FOR_LAST_NAME = 0.7;

/** The part of the diagram's grid that a canvas shows. Pairs are [x, y]. */
export class Viewport {
  size = [1, 1];
  #zoom = 1;
  #centre = [0, 0];
  #spans;

  /** @param {Diagram} diagram */
  constructor({ columns, rows }) {
    this.#spans = [columns - 1 + ROOM_FOR_LAST_NAME, rows - 1];
  }

  get zoomed() {
    return this.#zoom > 1;
  }

  /** Pixels from one column, and one row, to the next. */
  get cell() {
    return ROOMY_CELL.map((roomy, axis) => {
      const fitted = this.#fitted(axis);
      return Math.min(fitted * this.#zoom, Math.max(roomy, Math.min(fitted, 2 * roomy)));
    });
  }

  /** Where column 0 and row 0 are. */
  get origin() {
    return this.cell.map((cell, axis) => this.size[axis] / 2 - this.#heldCentre(axis, cell) * cell);
  }

  /** @param {number[]} pixels */
  pan(pixels) {
    this.#centre = this.cell.map((cell, axis) => this.#heldCentre(axis, cell) - pixels[axis] / cell);
  }

  /**
   * @param {number} factor 0 fits the whole feeder, and Infinity goes all the way in.
   * @param {number[]} point What is under it stays there.
   */
  zoom(factor, point = this.size.map(length => length / 2)) {
    const { origin, cell } = this;
    const deepest = Math.max(1, ...ROOMY_CELL.map((roomy, axis) => roomy / this.#fitted(axis)));
    this.#zoom = Math.min(Math.max(this.#zoom * factor, 1), deepest);
    this.#centre = this.cell.map((now, axis) => (point[axis] - origin[axis]) / cell[axis] - (point[axis] - this.size[axis] / 2) / now);
  }

  /** @param {number[]} place A column and a row. */
  centreOn(place) {
    this.#centre = place;
  }

  /** @param {number} axis */
  #fitted(axis) {
    return Math.max(1, this.size[axis] - 2 * MARGIN) / Math.max(1, this.#spans[axis]);
  }

  /**
   * Keeps the diagram from being dragged out of sight.
   * @param {number} axis
   * @param {number} cell
   */
  #heldCentre(axis, cell) {
    const last = this.#spans[axis];
    const half = Math.min((this.size[axis] / 2 - MARGIN) / cell, last / 2);
    return Math.min(Math.max(this.#centre[axis], half), last - half);
  }
}
