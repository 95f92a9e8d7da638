// The shapes of what the service sends: see FeederDiagram.cs and Frames.cs. A bus is named by its index in the diagram.

/**
 * @typedef {object} Diagram
 * @property {boolean} site Whether the page opens on fuses and chargers, and not on the tree.
 * @property {boolean} has_impedances
 * @property {number} columns
 * @property {number} rows
 * @property {Colours} colours
 * @property {Bus[]} buses Each after its parent.
 */

/** @typedef {{ink: string, muted: string, grid: string, alert: string, series: string[], scale: string[]}} Colours */

/**
 * @typedef {object} Bus
 * @property {string} id
 * @property {string} label The id, with the name that the feeder's file gives the bus.
 * @property {string | null} line_name Of the line or transformer that feeds it.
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
 * @property {Relay | null} relay Null if no charger has a billing system.
 * @property {Feeder | null} feeder Null until a coordinator has been heard.
 */

/** @typedef {{count: number, connected: number, backlog: number, rows: RelayLink[]}} Relay */

/**
 * @typedef {object} RelayLink
 * @property {string} charger
 * @property {string | null} upstream
 * @property {'idle' | 'connecting' | 'up' | 'stalled' | 'down'} status
 * @property {string | null} problem
 * @property {number} backlog
 * @property {number | null} backlog_age_s
 * @property {number} set_aside
 * @property {number} dropped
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
 * @property {Fuse[]} fuses
 * @property {number} fuse_count Of which those are some.
 * @property {OutsideLimit[]} limits
 * @property {number} unmetered The cars that charge with no fresh reading.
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
 * @property {Sample[]} minutes Those from the minute that the request named.
 */

/** @typedef {{bus: number, limit: 'voltage' | 'line' | 'station' | 'unbalance', broken: boolean}} Mark */

/** @typedef {'fault' | 'slowed' | 'served' | 'empty'} Concern */

/** @typedef {{why: string, concern: Concern, count: number, buses: string[], bus_count: number}} Reason */

/**
 * @typedef {object} Connector
 * @property {string} name
 * @property {string} charger
 * @property {number} number
 * @property {string} bus
 * @property {string} bus_label
 * @property {string} state
 * @property {boolean} plugged
 * @property {string} phases
 * @property {boolean} phases_learnt
 * @property {number} limit_kw
 * @property {number} limit_a
 * @property {number | null} power_kw
 * @property {number | null} current_a
 * @property {boolean} priority
 * @property {boolean} paused
 * @property {string} why
 * @property {Concern} concern
 */

/** @typedef {{bus: number, limit_a: number | null, reserve_a: number, metered: boolean, phases: PhaseLoad[]}} Fuse */

/** @typedef {{name: string, amps: number, ev_amps: number}} PhaseLoad */

/** @typedef {{bus: string, limit_kw: number, until: string, ev_kw: number, met: boolean}} OutsideLimit */

/** @typedef {{id: string | null, sessions: number, unmetered: number, energy_kwh: number}} EnergyTotal */

/** @typedef {Omit<EnergyTotal, 'id'> & {by_charger: EnergyTotal[], by_tag: EnergyTotal[], warnings: string[]}} Energy */

/** @typedef {{at: number, ev_kw: number, limit_kw: number, base_kw: number, fuse: FuseSample | null}} Sample */

/** @typedef {{bus: number, limit_a: number | null, amps: number[]}} FuseSample */

export {};
