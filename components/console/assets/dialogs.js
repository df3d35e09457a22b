// The dialogs that write: any operation with its form, editing a record, and deleting one.

import { useRef, useState } from "preact/hooks";
import { call, newKey, Problem } from "./api.js";
import { blank, Form } from "./form.js";
import { isSame, stringify } from "./json.js";
import { Dialog } from "./parts.js";
import { announce, html, useWork } from "./ui.js";
import { Value } from "./value.js";

/** @typedef {import("./json.js").Row} Row */
/** @typedef {import("./model.js").Operation} Operation */
/** @typedef {import("./schema.js").Field} Field */

/**
 * @param {Operation} operation
 * @param {Row} values
 */
function bodyOf({ body }, values) {
  const given = Object.entries(values).filter(([, value]) => value !== null && value !== undefined);
  if (body !== "form") return body === "json" ? Object.fromEntries(given) : undefined;
  const form = new FormData();
  for (const [name, value] of given) for (const one of [value].flat()) form.append(name, one instanceof File ? one : String(one));
  return form;
}

/**
 * Calls an operation with what its form has.
 * @param {object} props
 * @param {Operation} props.operation
 * @param {string} props.path
 * @param {string} props.title
 * @param {string} props.verb
 * @param {string} [props.about]
 * @param {string[]} [props.hidden] Members that the user is not asked for.
 * @param {Row} [props.initial]
 * @param {(answer: any) => void} props.onDone
 * @param {() => void} props.onClose
 */
export function Perform({ operation, path, title, verb, about, hidden = [], initial = {}, onDone, onClose }) {
  const fields = operation.fields.filter(({ name }) => !hidden.includes(name));
  const known = Object.entries(initial).filter(([name]) => operation.fields.some((field) => field.name === name));
  const [values, setValues] = useState(() => ({ ...blank(fields), ...Object.fromEntries(known) }));
  const [work, attempt] = [useWork(), useRef({ text: "", key: "" })];
  const submit = async () => {
    // The same again is a retry, which must not be done twice if the first answer was lost.
    if (attempt.current.text !== stringify(values)) attempt.current = { text: stringify(values), key: newKey() };
    /** @type {Record<string, string>} */
    const headers = operation.parameters.has("Idempotency-Key") ? { "idempotency-key": attempt.current.key } : {};
    const { data } = await call(path, { method: operation.method, body: bodyOf(operation, values), headers });
    onClose();
    onDone(data);
  };
  return html`<${Dialog} title=${title} onClose=${onClose}>
    <${Form} fields=${fields} values=${values} onChange=${setValues} work=${work} onSubmit=${submit} verb=${verb} onCancel=${onClose}>
      ${about && html`<p class="quiet">${about}.</p>`}
    <//>
  <//>`;
}

/** @param {{fields: Field[], before: Row, theirs: Row, mine: Row}} props */
function Conflict({ fields, before, theirs, mine }) {
  const changed = fields.filter(({ name }) => !["updatedAt", "version"].includes(name) && !isSame(before[name], theirs[name]));
  const cell = (/** @type {Field} */ field, /** @type {Row} */ row) => html`<td><${Value} field=${field} value=${row[field.name]} /></td>`;
  return html`<div class="notice busy" role="alert">
    <p><strong>Someone else has changed this meanwhile.</strong> Nothing was saved, and what you typed is still here. Save again to put your changes on top of theirs.</p>
    ${
      changed.length > 0 &&
      html`<div class="scroll" tabindex="0"><table class="inner">
      <thead><tr><th scope="col">Field</th><th scope="col">Was</th><th scope="col">Theirs</th><th scope="col">Yours</th></tr></thead>
      <tbody>${changed.map((field) => html`<tr><th scope="row">${field.label}</th>${cell(field, before)}${cell(field, theirs)}${field.name in mine ? cell(field, mine) : html`<td class="quiet">Theirs is kept</td>`}</tr>`)}</tbody>
    </table></div>`
    }
  </div>`;
}

/**
 * Edits a record as it was when this opened, and writes only if it still is.
 * @param {{resource: import("./model.js").Resource, operation: Operation, path: string, seen: {data: Row, etag: string}, onDone: () => void, onClose: () => void}} props
 */
export function Edit({ resource, operation, path, seen, onDone, onClose }) {
  const [base, setBase] = useState(seen);
  const [before, setBefore] = useState(/** @type {Row | null} */ (null));
  const [values, setValues] = useState(seen.data);
  const work = useWork();
  // A patch requires nothing, so what is required is as for a new record.
  const isRequired = (/** @type {Field} */ field) =>
    field.isRequired || Boolean(resource.create?.fields.find(({ name }) => name === field.name)?.isRequired);
  const fields = operation.fields
    .filter(({ name }) => !resource.secrets.includes(name))
    .map((field) => ({ ...field, isRequired: isRequired(field) }));
  const pick = (/** @type {Field[]} */ some) => Object.fromEntries(some.map(({ name }) => [name, values[name] ?? null]));
  const mine = pick(fields.filter(({ name }) => !isSame(values[name], base.data[name])));

  const submit = async () => {
    try {
      await call(path, {
        method: operation.method,
        body: operation.method === "PATCH" ? mine : pick(fields),
        headers: base.etag ? { "if-match": base.etag } : {},
      });
    } catch (error) {
      // Some contracts say 409 for a stale version.
      const latest = error instanceof Problem && [409, 412].includes(error.status) && (await call(path));
      if (!latest || latest.etag === base.etag) throw error;
      setBefore(base.data);
      setBase(latest);
      setValues({ ...latest.data, ...mine });
      return;
    }
    onClose();
    announce("Saved");
    onDone();
  };
  return html`<${Dialog} title="Edit ${resource.noun}" onClose=${onClose}>
    <${Form} fields=${fields} values=${values} onChange=${setValues} work=${work} onSubmit=${submit} verb="Save" onCancel=${onClose}>
      ${before && html`<${Conflict} fields=${resource.fields} before=${before} theirs=${base.data} mine=${mine} />`}
    <//>
  <//>`;
}

/** @param {{path: string, what: string, verb?: string, etag?: string, onDone: () => void, onClose: () => void}} props */
export function Delete({ path, what, verb = "Delete", etag, onDone, onClose }) {
  const work = useWork();
  const submit = async () => {
    await call(path, { method: "DELETE", headers: etag ? { "if-match": etag } : {} });
    onClose();
    announce("Done");
    onDone();
  };
  return html`<${Dialog} title="${verb} ${what}?" onClose=${onClose}>
    <${Form} fields=${[]} values=${{}} work=${work} onSubmit=${submit} verb=${verb} isDangerous onCancel=${onClose}><p>This cannot be undone.</p><//>
  <//>`;
}

/**
 * The dialog that a view has open, and the way to open one.
 * @returns {[import("./ui.js").View, (component: unknown, props: object) => void]}
 */
export function useDialog() {
  const [shown, setShown] = useState(/** @type {{component: unknown, props: object, key: string} | null} */ (null));
  const close = () => setShown((current) => (current === shown ? null : current));
  return [
    shown && html`<${shown.component} key=${shown.key} ...${shown.props} onClose=${close} />`,
    (component, props) => setShown({ component, props, key: newKey() }),
  ];
}
