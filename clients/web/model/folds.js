import { grouped } from "./wiring.js";

/** @typedef {{id: string, members: string[]}} Box One node, or a range of them. A range's id has a star for each number. */

const FEWEST_IN_FOLD = 5;

/** Nodes whose names differ only in their numbers are a range. @param {string} name */
export const rangeOf = (name) => name.replace(/\d+/g, "*");

/** The ranges that are long enough to fold. @param {Iterable<string>} names */
export const rangesIn = (names) => new Map([...grouped(names, rangeOf)].filter(([, members]) => members.length >= FEWEST_IN_FOLD));

/** @type {(names: string[], unfolded: Set<string>) => Box[]} */
export function boxesOf(names, unfolded) {
  const ranges = rangesIn(names);
  const idOf = (/** @type {string} */ name) => (ranges.has(rangeOf(name)) && !unfolded.has(rangeOf(name)) ? rangeOf(name) : name);
  return [...grouped(names, idOf)].map(([id, members]) => ({ id, members }));
}

/** As a config would write it, if it can. @param {Box} box */
export function titleOf({ id, members }) {
  const numbers = members.map((name) => name.match(/\d+/g) ?? []);
  const steps = members.length > 1 && numbers.every((own, index) => own.length === 1 && Number(own[0]) === Number(numbers[0][0]) + index);
  return steps ? id.replace("*", `{${numbers[0][0]}..${numbers[numbers.length - 1][0]}}`) : id;
}
