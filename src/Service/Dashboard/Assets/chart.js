/** @import { Colours } from './types.js' */
import { part, say } from './dom.js';

const FONT = '11px system-ui, sans-serif';
const LEGEND_HEIGHT = 24;

/**
 * @typedef {object} Design
 * @property {uPlot.Axis} x
 * @property {uPlot.Axis} y
 * @property {uPlot.Scales} scales
 * @property {uPlot.Series[]} series
 * @property {(index: number) => string} describe The point under the pointer, in words.
 */

/** A uPlot chart that fills its card, with a caption that gives way to the figures under the pointer. */
export class Chart {
  #card;
  #note;
  #plot;
  #describe;
  #caption = '';

  /**
   * @param {string} id Of the card.
   * @param {Colours} colours
   * @param {Design} design
   */
  constructor(id, colours, { x, y, scales, series, describe }) {
    this.#card = part(`#${id}`);
    this.#note = part(`#${id} > .note`);
    this.#describe = describe;
    const box = part(`#${id} .plot`);
    const size = () => ({ width: box.clientWidth, height: box.clientHeight - LEGEND_HEIGHT });
    const lines = { stroke: colours.grid, width: 1 };
    const axis = { stroke: colours.ink, font: FONT, labelFont: FONT, labelSize: 16, gap: 3, grid: lines, ticks: { ...lines, size: 4 } };
    this.#plot = new uPlot({
      ...size(),
      padding: [10, 26, 0, 0],
      scales,
      axes: [{ ...axis, size: 22, ...x }, { ...axis, size: widthOfLabels, ...y }],
      series: [{}, ...series.map(each => ({ ...each }))],
      legend: { live: false, markers: { width: 0, fill: (_, index) => String(series[index - 1]?.stroke) } },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      hooks: { setCursor: [plot => this.#showNote(plot)] },
    }, undefined, box);
    new ResizeObserver(() => box.clientWidth > 0 && this.#plot.setSize(size())).observe(box);
  }

  /**
   * @param {[number[], ...(number | null)[][]]} data The x values in order, and each series. With no points, only the caption shows.
   * @param {string} caption
   */
  show(data, caption) {
    this.#caption = caption;
    this.#card.classList.toggle('empty', data[0].length === 0);
    this.#plot.setData(data);
    this.#showNote(this.#plot);
  }

  /** @param {uPlot} plot */
  #showNote({ cursor: { idx }, data }) {
    say(this.#note, typeof idx === 'number' && idx < data[0].length ? this.#describe(idx) : this.#caption);
  }
}

/**
 * @param {uPlot} _
 * @param {(string | null)[] | null} labels
 */
const widthOfLabels = (_, labels) => 12 + 7 * Math.max(2, ...(labels ?? []).map(label => label?.length ?? 0));

/** Steps for an axis of whole numbers. */
export const WHOLE_STEPS = [1, 10, 100, 1000, 10_000].flatMap(power => [power, 2 * power, 5 * power]);

/** @type {uPlot.Scale} */
export const FROM_ZERO = { range: (_, least, most) => [Math.min(0, 1.08 * least), Math.max(1, 1.08 * most)] };
