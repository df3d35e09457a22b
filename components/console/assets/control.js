// The input for each kind of field. Each holds its value as the API takes it; one that cannot be read goes to
// the server as it was typed, and comes back as a violation.

import { useState } from "preact/hooks";
import { Digits, isSame, parse, stringify } from "./json.js";
import { Picker } from "./picker.js";
import { inWords } from "./schema.js";
import { html, typed } from "./ui.js";

/** @typedef {{field: import("./schema.js").Field, value: any, onChange: (value: any) => void, attributes: Record<string, unknown>}} Props */

/** @param {string} text */
function toNumber(text) {
  return /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text.trim()) ? new Digits(text.trim()) : text || null;
}

/** @param {string} text */
function toJson(text) {
  try {
    return parse(text);
  } catch {
    return text || null;
  }
}

/**
 * An instant as the user's clock shows it.
 * @param {string} instant
 */
function local(instant) {
  const time = new Date(instant);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** @param {string} clock */
function toInstant(clock) {
  const time = new Date(clock);
  return Number.isNaN(time.getTime()) ? clock || null : time.toISOString();
}

/**
 * Keeps the text as it is typed, as long as it still means the value.
 * @param {unknown} value
 * @param {string} spelt
 * @param {(text: string) => unknown} read
 * @param {(value: unknown) => void} onChange
 */
function useDraft(value, spelt, read, onChange) {
  const [draft, setDraft] = useState(spelt);
  /** @param {Event} event */
  const onInput = (event) => {
    setDraft(typed(event));
    onChange(read(typed(event)));
  };
  return { value: isSame(read(draft), value) ? draft : spelt, onInput };
}

/** @param {Props} props */
function Moment({ field, value, onChange, attributes }) {
  const [day, clock = ""] = (value?.includes("T") ? local(value) : (value ?? "")).split("T");
  const set = (/** @type {string} */ day, /** @type {string} */ clock) =>
    onChange(day && clock ? toInstant(`${day}T${clock}`) : day || null);
  return html`<div class="pair">
    <input ...${attributes} type="date" max="9999-12-31" value=${day} onChange=${(/** @type {Event} */ event) => set(typed(event), clock)} />
    <input type="time" aria-label="${field.label}: time, if any" disabled=${!day} value=${clock} onChange=${(/** @type {Event} */ event) => set(day, typed(event))} />
  </div>`;
}

/** @param {Props} props */
function Select({ field, value, onChange, attributes }) {
  const options =
    field.kind === "flag"
      ? [
          [true, "Yes"],
          [false, "No"],
        ]
      : field.choices.map((choice) => [choice, inWords(choice)]);
  const pick = (/** @type {Event} */ event) => onChange(options.find(([option]) => String(option) === typed(event))?.[0] ?? null);
  return html`<select ...${attributes} value=${String(value ?? "")} onChange=${pick}>
    <option value="">${field.isRequired ? "Choose…" : "—"}</option>
    ${options.map(([option, words]) => html`<option value=${String(option)}>${words}</option>`)}
  </select>`;
}

/**
 * How a field's text is read, and how a value is spelt as that.
 * @param {import("./schema.js").Field} field
 * @returns {{read: (text: string) => unknown, spell: (value: any) => string, hasLines?: boolean}}
 */
function notationOf({ kind, item }) {
  if (item) {
    const read = (/** @type {string} */ text) =>
      text
        .split("\n")
        .filter((line) => line.trim())
        .map((line) => (item.kind === "number" ? toNumber(line) : line));
    return { read, spell: (items) => items.join("\n"), hasLines: true };
  }
  if (kind === "json" || kind === "object") return { read: toJson, spell: stringify, hasLines: true };
  if (kind === "number") return { read: toNumber, spell: String };
  if (kind === "time") return { read: toInstant, spell: local };
  return { read: (text) => text || null, spell: String, hasLines: kind === "long" };
}

/** @param {Props} props */
function Text({ field, value, onChange, attributes }) {
  const [{ kind, item }, notation] = [field, notationOf(field)];
  const spelt = value === null || value === undefined ? "" : notation.spell(value);
  const draft = useDraft(value, spelt, notation.read, onChange);
  // An input would drop a text's line breaks.
  const [hasLines] = useState(notation.hasLines || spelt.includes("\n"));
  if (hasLines) return html`<textarea ...${attributes} ...${draft} rows=${item ? 2 : 4} placeholder=${item && "One on each line"} />`;
  const type = /** @type {Record<string, string>} */ ({ date: "date", time: "datetime-local", password: "password" })[kind] ?? "text";
  const inputmode = /** @type {Record<string, string>} */ ({ number: "decimal", email: "email" })[kind];
  const max = /** @type {Record<string, string>} */ ({ date: "9999-12-31", time: "9999-12-31T23:59" })[kind];
  return html`<input autocomplete=${kind === "password" ? "new-password" : "off"} ...${attributes} ...${draft} type=${type} inputmode=${inputmode} max=${max} />`;
}

/** @param {Props} props */
function Upload({ onChange, attributes }) {
  return html`<input ...${attributes} type="file" onChange=${(/** @type {Event} */ event) => onChange(/** @type {HTMLInputElement} */ (event.target).files?.[0])} />`;
}

/** @param {Props} props */
export function Control(props) {
  const own = /** @type {Record<string, unknown>} */ ({ ref: Picker, choice: Select, flag: Select, moment: Moment, file: Upload })[
    props.field.kind
  ];
  return html`<${own ?? Text} ...${props} />`;
}
