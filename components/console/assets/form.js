// A form made from fields, with the server's violations at them.

import { useEffect, useId, useRef } from "preact/hooks";
import { Problem } from "./api.js";
import { Control } from "./control.js";
import { Failure } from "./parts.js";
import { inASentence, inWords } from "./schema.js";
import { html } from "./ui.js";

/** @typedef {import("./schema.js").Field} Field */
/** @typedef {import("./json.js").Row} Row */
/** @typedef {import("./ui.js").View} View */
/** @typedef {{field: Field, path: string, value: any, onChange: (value: any) => void, violations: import("./api.js").Violation[], autocomplete?: string}} Props */

/**
 * Whether the violation of `place` is within the field at `path`.
 * @param {string} place
 * @param {string} path
 */
const isWithin = (place, path) => place === path || place.startsWith(`${path}.`) || place.startsWith(`${path}[`);

/** @param {Props} props */
function Single({ field, path, value, onChange, violations, autocomplete }) {
  const id = useId();
  const faults = violations.filter((violation) => isWithin(violation.field, path));
  const note = faults.map(({ message }) => message).join(". ") || field.hint;
  const attributes = {
    id,
    name: path,
    "aria-required": field.isRequired,
    "aria-invalid": faults.length > 0,
    "aria-describedby": note ? `${id}-note` : undefined,
    ...(autocomplete && { autocomplete }),
  };
  return html`<div class="field">
    <label for=${id}>${field.label}${!field.isRequired && html` <span class="quiet">optional</span>`}</label>
    <${Control} field=${field} value=${value} onChange=${onChange} attributes=${attributes} />
    ${note && html`<p id="${id}-note" class=${faults.length ? "fault" : "hint"}>${note}</p>`}
  </div>`;
}

/** @param {Props & {children?: View}} props */
function Group({ field, path, violations, children }) {
  const isSplit = field.item?.kind !== "choice";
  const faults = violations.filter((violation) => (isSplit ? violation.field === path : isWithin(violation.field, path)));
  return html`<fieldset>
    <legend>${field.label}${!field.isRequired && html` <span class="quiet">optional</span>`}</legend>
    ${children}
    ${faults.length ? faults.map(({ message }) => html`<p class="fault">${message}</p>`) : field.hint && html`<p class="hint">${field.hint}</p>`}
  </fieldset>`;
}

/**
 * @param {Props} props
 * @returns {View}
 */
function Input(props) {
  const { field, path, value, onChange, violations } = props;
  const { item } = field;
  /** @type {any[]} */
  const items = value ?? [];
  if (field.kind === "object") {
    return html`<${Group} ...${props}><${Inputs} fields=${field.members} prefix="${path}." values=${value ?? {}} onChange=${onChange} violations=${violations} /><//>`;
  }
  if (item?.kind === "choice") {
    const toggle = (/** @type {string} */ choice) =>
      onChange(items.includes(choice) ? items.filter((other) => other !== choice) : [...items, choice]);
    return html`<${Group} ...${props}><div class="buttons">
      ${item.choices.map((choice) => html`<label class="check"><input type="checkbox" checked=${items.includes(choice)} onChange=${() => toggle(choice)} /> ${inWords(choice)}</label>`)}
    </div><//>`;
  }
  if (item?.kind !== "object" && item?.kind !== "ref") return html`<${Single} ...${props} />`;
  const line = (/** @type {any} */ one, /** @type {number} */ n) => {
    const shared = { onChange: (/** @type {unknown} */ changed) => onChange(items.with(n, changed)), violations };
    return html`<div class="line">
      ${item.kind === "object" ? html`<${Inputs} fields=${item.members} prefix="${path}[${n}]." values=${one} ...${shared} />` : html`<${Single} field=${item} path="${path}[${n}]" value=${one} ...${shared} />`}
      <button type="button" aria-label="Remove ${inASentence(item.label)} ${n + 1}" onClick=${() => onChange(items.toSpliced(n, 1))}>Remove</button>
    </div>`;
  };
  return html`<${Group} ...${props}>
    ${items.map(line)}
    <div><button type="button" onClick=${() => onChange([...items, item.kind === "object" ? {} : null])}>Add ${inASentence(item.label)}</button></div>
  <//>`;
}

/** @param {{fields: Field[], prefix: string, values: Row, onChange: (values: Row) => void, violations: import("./api.js").Violation[], autocomplete?: Record<string, string>}} props */
function Inputs({ fields, prefix, values, onChange, violations, autocomplete }) {
  return fields.map(
    (
      field,
    ) => html`<${Input} key=${field.name} field=${field} path=${prefix + field.name} value=${values[field.name]} violations=${violations}
      autocomplete=${autocomplete?.[field.name]} onChange=${(/** @type {unknown} */ value) => onChange({ ...values, [field.name]: value })} />`,
  );
}

/**
 * What a form for a new record starts with: one line of each list that needs one.
 * @param {Field[]} fields
 * @returns {Row}
 */
export const blank = (fields) =>
  Object.fromEntries(fields.filter(({ item, isRequired }) => item?.kind === "object" && isRequired).map(({ name }) => [name, [{}]]));

/**
 * @param {object} props
 * @param {Field[]} props.fields
 * @param {Row} props.values
 * @param {(values: Row) => void} props.onChange
 * @param {ReturnType<typeof import("./ui.js").useWork>} props.work
 * @param {() => Promise<unknown>} props.onSubmit
 * @param {string} props.verb
 * @param {boolean} [props.isDangerous]
 * @param {() => void} [props.onCancel]
 * @param {Record<string, string>} [props.autocomplete]
 * @param {View} [props.children]
 */
export function Form({ fields, values, onChange, work, onSubmit, verb, isDangerous, onCancel, autocomplete, children }) {
  const form = useRef(/** @type {HTMLFormElement | null} */ (null));
  const violations = work.error instanceof Problem ? work.error.violations : [];
  const elsewhere = violations.filter((violation) => !fields.some(({ name }) => isWithin(violation.field, name)));
  useEffect(() => {
    const first = form.current?.querySelector("[aria-invalid=true]");
    if (first instanceof HTMLElement) first.focus();
    else form.current?.querySelector("[role=alert]")?.scrollIntoView({ block: "nearest" });
  }, [work.error]);
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    work.run(onSubmit);
  };
  return html`<form ref=${form} novalidate onSubmit=${submit} aria-busy=${work.isBusy}>
    ${children}
    <${Inputs} fields=${fields} prefix="" values=${values} onChange=${onChange} violations=${violations} autocomplete=${autocomplete} />
    <${Failure} error=${work.error}>${elsewhere.map(({ field, message }) => html`<p>${field}: ${message}</p>`)}<//>
    <div class="buttons end">
      ${onCancel && html`<button type="button" onClick=${onCancel}>Close</button>`}
      <button class=${isDangerous ? "danger" : "primary"} aria-disabled=${work.isBusy}>${verb}</button>
    </div>
  </form>`;
}
