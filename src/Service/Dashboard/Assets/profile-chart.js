// Voltage against distance from the substation. The distance is electrical, as a feeder's data holds no lengths.
/** @import { Diagram, Feeder } from './types.js' */
import { Chart } from './chart.js';
import { fixed, indexOfLeast, significant } from './words.js';

/**
 * @param {Diagram} diagram
 * @returns {(feeder: Feeder) => void}
 */
export function profileChart({ buses, colours }) {
  const order = [...buses.keys()].sort((a, b) => buses[a].distance_ohm - buses[b].distance_ohm);
  const distances = order.map(bus => buses[bus].distance_ohm);

  /** @type {number[]} */
  let voltages = [];

  /** @type {uPlot.Series.PathBuilder} */
  function alongLines(plot) {
    /**
     * @param {number} bus
     * @returns {[number, number]}
     */
    const place = bus => [plot.valToPos(buses[bus].distance_ohm, 'x', true), plot.valToPos(voltages[bus], 'y', true)];
    const stroke = new Path2D();
    for (const bus of order.filter(each => buses[each].parent >= 0)) {
      stroke.moveTo(...place(buses[bus].parent));
      stroke.lineTo(...place(bus));
    }
    return { stroke };
  }

  const [blue] = colours.series;
  const chart = new Chart('profile', colours, {
    x: { label: 'Resistance from the substation (Ω)', values: (_, ticks) => ticks.map(significant) },
    y: { label: 'Voltage (pu)', values: (_, ticks, _axis, _space, step) => ticks.map(tick => fixed(tick, step < 0.01 ? 3 : 2)) },
    scales: {
      x: { time: false, range: () => [0, 1.03 * distances[distances.length - 1] || 1] },
      y: { range: (_, least, most) => [least - 0.004, most + 0.004] },
    },
    series: [
      { label: 'Buses', stroke: blue, width: 1, paths: alongLines, points: { show: buses.length <= 300, size: 4, fill: blue } },
      { label: 'Minimum', stroke: colours.alert, width: 1.5, dash: [6, 4], points: { show: false } },
    ],
    describe: index =>
      `Bus ${buses[order[index]].label}: ${fixed(voltages[order[index]], 4)} pu at ${significant(distances[index])} Ω`,
  });

  return feeder => {
    voltages = feeder.buses.voltage_pu;
    const margins = voltages.map((voltage, bus) => voltage - buses[bus].min_voltage_pu);
    const tightest = indexOfLeast(margins);
    const { label, min_voltage_pu } = buses[tightest];
    const margin = inWords(margins[tightest]);
    const caption = `Bus ${label} is ${margin} its minimum.`;
    if (voltages[tightest] === 0) chart.show([[], [], []], 'The feeder cannot carry this load at any voltage.');
    else chart.show([distances, order.map(bus => voltages[bus]), order.map(() => min_voltage_pu)], caption);
  };
}

/** @param {number} marginPu */
const inWords = marginPu => (Math.abs(marginPu) < 1e-4 ? 'at' : `${fixed(Math.abs(marginPu), 4)} pu ${marginPu < 0 ? 'below' : 'above'}`);
