// A table's search and filters. They are the API's own parameters, as `price[gte]=10`.

import { useEffect, useId, useRef, useState } from "preact/hooks";
import { Control } from "./control.js";
import { Dialog } from "./parts.js";
import { html, typed } from "./ui.js";
import { Value } from "./value.js";

/** @typedef {import("./schema.js").Field} Field */

/**
 * The operators that suit a field, and their words.
 * @param {Field} field
 * @returns {Record<string, string>}
 */
function operatorsOf({ kind }) {
  const [equality, absence] = [{ eq: "is", ne: "is not" }, { null: "is empty" }];
  if (kind === "number") return { ...equality, gte: "is at least", lte: "is at most", gt: "is over", lt: "is under", ...absence };
  if (["date", "time", "moment"].includes(kind)) return { eq: "is on", gte: "is from", lte: "is until", ...absence };
  if (["text", "long", "email"].includes(kind)) return { contains: "contains", ...equality, ...absence };
  return { ...equality, ...absence };
}

/**
 * The field that a filter's value is of.
 * @param {Field} field
 * @param {string} operator
 * @returns {Field}
 */
function operandOf(field, operator) {
  const own = field.item ?? field;
  const kind =
    operator === "null"
      ? "flag"
      : ({ time: "date", moment: "date", long: "text", email: "text" }[/** @type {string} */ (own.kind)] ?? own.kind);
  return { ...own, kind: /** @type {Field["kind"]} */ (kind), isRequired: true };
}

/** @param {{fields: Field[], onAdd: (name: string, value: string) => void, onClose: () => void}} props */
export function NewFilter({ fields, onAdd, onClose }) {
  const start = (/** @type {Field} */ field, operator = Object.keys(operatorsOf(field))[0]) => ({
    field,
    operator,
    value: /** @type {unknown} */ (operator === "null" || null),
  });
  const [{ field, operator, value }, setFilter] = useState(() => start(fields.find(({ kind }) => kind === "choice") ?? fields[0]));
  const id = useId();
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    if (value === null) return;
    onClose();
    onAdd(`${field.name}[${operator}]`, String(value));
  };
  return html`<${Dialog} title="Add a filter" onClose=${onClose}><form onSubmit=${submit}>
    <div class="pair">
      <label class="field">Field<select name="field" value=${field.name} onChange=${(/** @type {Event} */ event) => setFilter(start(fields.find(({ name }) => name === typed(event)) ?? field))}>
        ${fields.map(({ name, label }) => html`<option value=${name}>${label}</option>`)}
      </select></label>
      <label class="field">Condition<select name="condition" value=${operator} onChange=${(/** @type {Event} */ event) => setFilter(start(field, typed(event)))}>
        ${Object.entries(operatorsOf(field)).map(([name, words]) => html`<option value=${name}>${words}</option>`)}
      </select></label>
    </div>
    <div class="field">
      <label for=${id}>Value</label>
      <${Control} key=${field.name + operator} field=${operandOf(field, operator)} value=${value} attributes=${{ id, name: "value" }}
        onChange=${(/** @type {unknown} */ value) => setFilter({ field, operator, value })} />
    </div>
    <div class="buttons end"><button type="button" onClick=${onClose}>Close</button><button class="primary" disabled=${value === null}>Apply</button></div>
  </form><//>`;
}

/** @param {{fields: Field[], name: string, value: string, onRemove: () => void}} props */
export function Chip({ fields, name, value, onRemove }) {
  const [, member, operator = "eq"] = name.match(/^(.*?)(?:\[(\w+)\])?$/) ?? [];
  const field = fields.find((known) => known.name === member);
  const operand = field && operandOf(field, operator);
  const words = operator === "null" && value === "false" ? "is not empty" : ((field && operatorsOf(field)[operator]) ?? operator);
  const shown =
    operand && operator !== "in" ? html`<${Value} field=${operand} value=${operand.kind === "flag" ? value === "true" : value} />` : value;
  return html`<span class="filter">
    <span>${field?.label ?? member} <span class="quiet">${words}</span> ${operator !== "null" && shown}</span>
    <button type="button" aria-label="Remove the filter on ${field?.label ?? member}" onClick=${onRemove}>×</button>
  </span>`;
}

/** @param {{label: string, value: string, onSearch: (text: string) => void}} props */
export function Search({ label, value, onSearch }) {
  const [text, setText] = useState(value);
  const timer = useRef(0);
  // The URL changes by itself when the user goes back.
  useEffect(() => {
    if (!timer.current) setText(value);
  }, [value]);
  useEffect(() => () => clearTimeout(timer.current), []);
  /** @param {Event} event */
  const onInput = (event) => {
    const text = typed(event);
    setText(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      timer.current = 0;
      onSearch(text);
    }, 250);
  };
  return html`<input type="search" aria-label=${label} placeholder=${label} value=${text} onInput=${onInput} />`;
}
