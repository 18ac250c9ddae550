/** @import { Value } from "../daemon/osc.js" */
/** @typedef {{hertz: number, decibels: number, degrees: number, delay: number}} Point */

/** @type {(pages: Value[][]) => Point[]} */
export function pointsOf(pages) {
  const figures = pages.flatMap((page) => page.slice(2).map(Number));
  return Array.from({ length: figures.length / 4 }, (_, index) => {
    const [hertz, decibels, degrees, delay] = figures.slice(4 * index, 4 * index + 4);
    return { hertz, decibels, degrees, delay };
  }).sort((left, right) => left.hertz - right.hertz);
}

/**
 * Curves at the same frequencies, added with their phases.
 * @type {(curves: Point[][]) => Point[]}
 */
export function sumOf(curves) {
  if (curves.length === 1) return curves[0];
  return (curves[0] ?? []).map(({ hertz }, index) => {
    let [real, imaginary] = [0, 0];
    for (const { decibels, degrees } of curves.map((curve) => curve[index])) {
      real += 10 ** (decibels / 20) * Math.cos((degrees * Math.PI) / 180);
      imaginary += 10 ** (decibels / 20) * Math.sin((degrees * Math.PI) / 180);
    }
    return { hertz, decibels: 20 * Math.log10(Math.hypot(real, imaginary) + 1e-15), degrees: (Math.atan2(imaginary, real) * 180) / Math.PI, delay: 0 };
  });
}

/** The least and the greatest level that can be heard. @param {Point[]} points */
export function audibleRangeOf(points) {
  const levels = points.filter(({ hertz }) => hertz >= 20 && hertz <= 20000).map(({ decibels }) => decibels);
  return [Math.min(...levels), Math.max(...levels)];
}
