// Numbers and counts as the page writes them.
/** @import { Bus } from './types.js' */

/** @type {Intl.NumberFormat[]} */
const formats = [];

/**
 * @param {number} value
 * @param {number} decimals
 */
export function fixed(value, decimals = 0) {
  formats[decimals] ??= new Intl.NumberFormat('en', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return formats[decimals].format(value);
}

/** @param {number} value */
export const amount = value => fixed(value, Math.abs(value) < 100 ? 1 : 0);

/** @param {number} value A limit as its owner wrote it: 63, or 4.2. */
export const rating = value => fixed(value, Math.round(10 * value) % 10 === 0 ? 0 : 1);

/** @param {number} value */
export const significant = value => (Math.abs(value) < 1e-9 ? '0' : String(Number(value.toPrecision(3))));

/**
 * @param {number} count
 * @param {string} one
 * @param {string} many
 */
export const counted = (count, one, many = `${one}s`) => `${fixed(count)} ${count === 1 ? one : many}`;

/**
 * @param {string[]} first The names to spell out.
 * @param {number} count How many there are in all.
 */
export const some = (first, count) => first.join(', ') + (count > first.length ? ` and ${fixed(count - first.length)} more` : '');

/** @param {Bus} bus To follow a word such as "line": the line's name if it has one, and the bus that it feeds. */
export const lineTo = ({ label, line_name }) => `${line_name === null ? '' : `'${line_name}' `}to ${label}`;

/** @param {number} seconds */
export const duration = seconds => (seconds < 120 ? `${fixed(seconds)} s` : `${fixed(seconds / 60)} min`);

/** @param {number} seconds Since 1970. */
export const timeOfDay = seconds => new Date(seconds * 1000).toLocaleTimeString('en-GB');

/** @param {string} text */
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * @param {string} text
 * @param {number} most
 */
export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** @param {number[]} values */
export const sum = values => values.reduce((total, value) => total + value, 0);

/** @param {number[]} values */
export const indexOfLeast = values => values.reduce((least, value, index) => (value < values[least] ? index : least), 0);

/** @param {number[]} values */
export const greatest = values => values.reduce((most, value) => Math.max(most, value), -Infinity);
