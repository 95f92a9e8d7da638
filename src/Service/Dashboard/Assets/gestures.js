/** @import { Viewport } from './viewport.js' */

export const ZOOM_STEP = 1.8;

const CLICK_SLACK = 5;

/** @type {Record<string, number[] | undefined>} */
const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

/** @type {Record<string, number | undefined>} */
const ZOOM_KEYS = { '+': ZOOM_STEP, '=': ZOOM_STEP, '-': 1 / ZOOM_STEP, 0: 0 };

/**
 * Lets mouse, fingers and keys move a viewport. A plain turn of the wheel is left to scroll the page.
 * @param {HTMLElement} surface
 * @param {Viewport} view
 * @param {{moved: () => void, hovered: (point: number[] | null) => void, clicked: (point: number[]) => void}} on
 */
export function watchGestures(surface, view, on) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  let travelled = 0;

  surface.addEventListener('pointerdown', event => {
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  surface.addEventListener('pointermove', event => {
    const [from, to] = [pointers.get(event.pointerId), pointOf(event)];
    if (!from) return on.hovered(to);
    const other = [...pointers.values()].find(point => point !== from);
    if (other) view.zoom(apart(to, other) / Math.max(1, apart(from, other)), other);
    else view.pan([to[0] - from[0], to[1] - from[1]]);
    travelled += apart(from, to);
    pointers.set(event.pointerId, to);
    on.moved();
  });
  surface.addEventListener('pointerup', event => {
    if (pointers.has(event.pointerId) && travelled < CLICK_SLACK) on.clicked(pointOf(event));
  });
  surface.addEventListener('lostpointercapture', event => pointers.delete(event.pointerId));
  surface.addEventListener('pointerleave', () => on.hovered(null));

  // A pinch on a touchpad arrives as the wheel with Ctrl.
  surface.addEventListener('wheel', event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), pointOf(event));
    on.moved();
  }, { passive: false });

  surface.addEventListener('keydown', event => {
    const [pixels, factor] = [PAN_KEYS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || (pixels ?? factor) === undefined) return;
    event.preventDefault();
    view.pan(pixels ?? [0, 0]);
    view.zoom(factor ?? 1);
    on.moved();
  });
}

/** @param {MouseEvent} event */
const pointOf = event => [event.offsetX, event.offsetY];

/**
 * @param {number[]} a
 * @param {number[]} b
 */
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
