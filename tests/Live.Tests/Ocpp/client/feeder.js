// The feeder of OcppClientTests, solved with phasors and by search: nothing here is shared with the product.
const SOURCE_V = 400 / Math.sqrt(3);
const LINE = { r: 0.15, x: 0.04 };
export const MIN_VOLTAGE_PU = 0.95;

/** The voltage at the far bus, with the sums of the cars' amps at the near and the far one. A car draws amps × 230 V on each phase. */
export function lowestVoltagePu(nearA, farA) {
  const drop = (from, i) => ({ re: from.re - LINE.r * i.re + LINE.x * i.im, im: from.im - LINE.r * i.im - LINE.x * i.re });
  const current = (amps, v) => ({ re: 230 * amps * v.re / (v.re ** 2 + v.im ** 2), im: 230 * amps * v.im / (v.re ** 2 + v.im ** 2) });
  const source = { re: SOURCE_V, im: 0 };
  let [near, far] = [source, source];
  for (let sweep = 0; sweep < 30; sweep++) {
    const [toNear, toFar] = [current(nearA, near), current(farA, far)];
    near = drop(source, { re: toNear.re + toFar.re, im: toNear.im + toFar.im });
    far = drop(near, toFar);
  }
  return Math.hypot(far.re, far.im) / SOURCE_V;
}

/** The amps of a car at each bus that maximize the sum of the logarithms. */
export function fairAmps(nearCars, farCars) {
  let best = { utility: -Infinity };
  for (let far = 1; far < 32; far += 0.05) {
    let [near, tooMuch] = [0, 32];
    while (tooMuch - near > 0.001) {
      const middle = (near + tooMuch) / 2;
      if (lowestVoltagePu(nearCars * middle, farCars * far) >= MIN_VOLTAGE_PU) near = middle; else tooMuch = middle;
    }
    const utility = nearCars * Math.log(near) + farCars * Math.log(far);
    if (utility > best.utility) best = { utility, near, far };
  }
  return best;
}
