// The daemon's own tables of parameters and types.

/**
 * @typedef {object} Parameter
 * @property {string} name
 * @property {string} kind
 * @property {string} unit
 * @property {number[]} usual
 * @property {boolean} logarithmic
 * @property {string[]} words
 * @property {string} meaning
 * @property {boolean} canBeModulated
 * @property {string} depthUnit
 */
/** @typedef {{name: string} & Record<"isFilter" | "isModulator" | "isLimiter" | "takesSound" | "playsFile" | "canBeTriggered", boolean>} NodeType */

/** @type {[Parameter[], NodeType[]]} */
export const [parameters, types] = await Promise.all([
  fetch("/page/parameters.json").then((response) => response.json()),
  fetch("/page/types.json").then((response) => response.json()),
]);

/** @param {string} name */
export const parameterNamed = (name) => /** @type {Parameter} */ (parameters.find((row) => row.name === name));

/**
 * `in` and `out` have no type.
 * @type {(name: string | undefined) => Partial<NodeType>}
 */
export const typeNamed = (name) => types.find((type) => type.name === name) ?? {};
