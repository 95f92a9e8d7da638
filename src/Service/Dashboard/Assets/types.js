// The shapes of what the service sends: see FeederDiagram.cs and Frames.cs. A bus is named by its index in the diagram.

/**
 * @typedef {object} Diagram
 * @property {number} columns
 * @property {number} rows
 * @property {Colours} colours
 * @property {Bus[]} buses Each after its parent.
 */

/** @typedef {{ink: string, muted: string, grid: string, alert: string, series: string[], scale: string[]}} Colours */

/**
 * @typedef {object} Bus
 * @property {string} id
 * @property {number} parent -1 for a substation.
 * @property {number} column
 * @property {number} row
 * @property {number} distance_ohm
 * @property {number} min_voltage_pu
 * @property {number | null} limit_kva Of the line that feeds it.
 * @property {boolean} has_chargers
 * @property {boolean} simulated
 */

/**
 * @typedef {object} Frame
 * @property {string} diagram Changes when the diagram does.
 * @property {boolean} ready Whether the member hears from a coordinator.
 * @property {string} self
 * @property {Member[]} members
 * @property {boolean | null} mqtt_connected
 * @property {Feeder | null} feeder Null until a coordinator has been heard.
 */

/** @typedef {{name: string, status: string, reachable: boolean, coordinator: boolean, silent_s: number, buses: number[]}} Member */

/**
 * @typedef {object} Feeder
 * @property {number} taken_at Milliseconds since 1970.
 * @property {number} age_s
 * @property {boolean} observing
 * @property {boolean} ceilings_fit
 * @property {string[]} warnings
 * @property {Record<'voltage_pu' | 'price' | 'line_kva' | 'ev_kw' | 'base_kw', number[]>} buses
 * @property {Mark[]} marks
 * @property {number} cars
 * @property {number} connector_count
 * @property {Reason[]} reasons
 * @property {{bus: number, cars: number, mean_limit_kw: number}[]} slowest_buses
 * @property {{page: number, pages: number, first: number, matches: number, rows: Connector[]}} connectors
 * @property {{status: string, residuals: (number | null)[], seconds: number, age_s: number} | null} solve
 * @property {{bus: string, uncharged: number, mean_uncharged: number, predicted_uncharged: number}[]} stations
 * @property {number | null} prediction_gap
 * @property {{paused: boolean, speed: number, simulated_hours: number} | null} traffic
 * @property {Sample[]} samples Those after the time that the request named.
 */

/** @typedef {{bus: number, limit: 'voltage' | 'line' | 'station', broken: boolean}} Mark */

/** @typedef {'fault' | 'slowed' | 'served' | 'empty'} Concern */

/** @typedef {{why: string, concern: Concern, count: number, buses: string[], bus_count: number}} Reason */

/**
 * @typedef {{name: string, bus: string, state: string, limit_kw: number, power_kw: number | null, why: string, concern: Concern}} Connector
 */

/** @typedef {{at: number, ev_kw: number, limit_kw: number, base_kw: number}} Sample */

export {};
