// JSON whose numbers keep their digits, so that no amount and no large id passes through a float.

export class Digits {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }

  toString() {
    return this.text;
  }
}

/** @typedef {Record<string, any>} Row */

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
// The API refuses NUL in any text, so no member has this name.
const MARK = "\0";

/**
 * @param {string} text
 * @returns {any}
 */
export function parse(text) {
  const marked = text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `{"\\u0000":"${token}"}`));
  return JSON.parse(marked, (_, value) => (typeof value?.[MARK] === "string" ? new Digits(value[MARK]) : value));
}

/**
 * @param {unknown} value
 * @returns {string}
 */
export function stringify(value) {
  if (value instanceof Digits) return value.text;
  if (Array.isArray(value)) return `[${value.map(stringify).join(",")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value ?? null);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${stringify(member)}`).join(",")}}`;
}

/**
 * @param {unknown} one
 * @param {unknown} other
 */
export const isSame = (one, other) => stringify(one) === stringify(other);

/**
 * The whole items at the start of an array that has been cut off anywhere.
 * @param {string} text
 * @returns {Row[]}
 */
export function firstItems(text) {
  let [depth, end] = [0, 1];
  for (const token of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"?|[{}]/g)) {
    if (token[0] === "{") depth += 1;
    if (token[0] === "}" && --depth === 0) end = token.index + 1;
  }
  return parse(`${text.slice(0, end)}]`);
}
