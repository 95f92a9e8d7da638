// Draws the feeder as a one-line diagram. A canvas stays quick with thousands of buses.
/** @import { Diagram, Mark } from './types.js' */
/** @import { Viewport } from './viewport.js' */
import { shortened } from './words.js';

const FONT = '11px system-ui, sans-serif';
const CHARACTER_WIDTH = 7;
const LEAST_ROW_FOR_NAMES = 17;
const FEWEST_LETTERS = 6;

/** @typedef {{colours: string[], marks: Mark[], chosen: number | null}} Look */

/**
 * Where each bus is on the canvas.
 * @param {Diagram} diagram
 * @param {Viewport} view
 */
export function placesOf({ buses }, { origin, cell }) {
  return buses.map(bus => [origin[0] + bus.column * cell[0], origin[1] + bus.row * cell[1]]);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Diagram} diagram
 * @param {Viewport} view
 * @param {Look} look
 */
export function drawTree(canvas, diagram, view, look) {
  const [width, height] = view.size;
  [canvas.width, canvas.height] = view.size.map(length => Math.round(length * devicePixelRatio));
  const pen = canvas.getContext('2d');
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);

  const { buses, colours } = diagram;
  const places = placesOf(diagram, view);
  const radius = Math.min(Math.max(Math.min(0.13 * view.cell[0], 0.2 * view.cell[1]), 1), 6);
  const inSight = [...places.keys()].filter(bus => {
    const [x, y] = places[bus];
    return x > -20 && x < width + 20 && y > -20 && y < height + 20;
  });

  // From the far end back, so that a line that several branches share has the colour of the nearest.
  pen.lineWidth = Math.min(Math.max(radius / 2, 1.25), 2.5);
  for (let bus = buses.length - 1; bus >= 0; bus--) {
    if (buses[bus].parent >= 0) drawLine(pen, places[buses[bus].parent], places[bus], look.colours[bus]);
  }

  pen.lineWidth = 0.75;
  pen.strokeStyle = colours.ink;
  for (const bus of inSight) {
    pen.fillStyle = look.colours[bus];
    drawBus(pen, places[bus], radius, buses[bus].parent < 0 ? 'square' : buses[bus].has_chargers ? 'diamond' : 'dot');
  }

  const ringRadius = Math.max(1.5 * radius + 2.5, 5);
  for (const { bus, broken } of look.marks) {
    drawRing(pen, places[bus], ringRadius, broken ? colours.ink : colours.alert, broken ? 1.25 : 2.25);
    if (broken) drawRing(pen, places[bus], ringRadius + 2.5, colours.ink, 1.25);
  }
  if (look.chosen !== null) {
    pen.globalAlpha = 0.3;
    drawRing(pen, places[look.chosen], ringRadius + 3, colours.series[0], 9);
    pen.globalAlpha = 1;
  }

  pen.fillStyle = colours.ink;
  drawNames(pen, diagram, view, look, { places, inSight, radius, ringRadius });
}

/**
 * Above the line and to the right, where the layout leaves room up to the next column.
 * @param {CanvasRenderingContext2D} pen
 * @param {Diagram} diagram
 * @param {Viewport} view
 * @param {Look} look
 * @param {{places: number[][], inSight: number[], radius: number, ringRadius: number}} symbols
 */
function drawNames(pen, { buses }, view, look, { places, inSight, radius, ringRadius }) {
  const indent = radius + 2;
  const room = view.cell[0] - indent - 2;
  const letters = Math.floor(room / CHARACTER_WIDTH);
  if (view.cell[1] < LEAST_ROW_FOR_NAMES || inSight.some(bus => Math.min(buses[bus].id.length, FEWEST_LETTERS) > letters)) return;
  const ringed = new Set(look.marks.map(mark => mark.bus));
  const beforeRing = new Set(look.marks.map(mark => buses[mark.bus].parent));
  pen.font = FONT;
  for (const bus of inSight) {
    const [x, y] = places[bus];
    const name = shortened(buses[bus].id, letters);
    const shift = bus === look.chosen ? ringRadius + 8 - indent : ringed.has(bus) ? ringRadius + 2 - indent : 0;

    // A name that does not fit between the rings goes above them.
    const fits = pen.measureText(name).width <= room - shift - (beforeRing.has(bus) ? ringRadius : 0);
    pen.fillText(name, x + indent + (fits ? shift : 0), y - (fits ? 4 : ringRadius + 1), room);
  }
}

/**
 * Down from the parent, and then across.
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} from
 * @param {number[]} to
 * @param {string} colour
 */
function drawLine(pen, from, to, colour) {
  pen.strokeStyle = colour;
  pen.beginPath();
  pen.moveTo(from[0], from[1]);
  pen.lineTo(from[0], to[1]);
  pen.lineTo(to[0], to[1]);
  pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} place
 * @param {number} radius
 * @param {'square' | 'diamond' | 'dot'} shape
 */
function drawBus(pen, [x, y], radius, shape) {
  pen.beginPath();
  if (shape === 'square') {
    const half = Math.max(radius, 4);
    pen.rect(x - half, y - half, 2 * half, 2 * half);
  } else if (shape === 'diamond') {
    [[0, -1.5], [1.5, 0], [0, 1.5], [-1.5, 0]].forEach(([across, down]) => pen.lineTo(x + across * radius, y + down * radius));
    pen.closePath();
  } else {
    pen.arc(x, y, 0.8 * radius, 0, 2 * Math.PI);
  }
  pen.fill();

  // Outlines would drown the colour of small symbols.
  if (radius >= 3 || shape === 'square') pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} place
 * @param {number} radius
 * @param {string} colour
 * @param {number} thickness
 */
function drawRing(pen, [x, y], radius, colour, thickness) {
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.stroke();
}
