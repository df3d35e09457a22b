// A record's page: its fields, its operations, its files and the lists under it.

import { call } from "./api.js";
import { Delete, Edit, Perform, useDialog } from "./dialogs.js";
import { Attachment } from "./files.js";
import { useLive } from "./live.js";
import { filled, titleOf } from "./model.js";
import { Failure, Heading, Section, useModel } from "./parts.js";
import { linkTo } from "./route.js";
import { inWords, STAMPS } from "./schema.js";
import { Table } from "./table.js";
import { announce, html, useLoad, useRevision } from "./ui.js";
import { Facts } from "./value.js";

/** @typedef {import("./model.js").Resource} Resource */
/** @typedef {import("./json.js").Row} Row */

/** @param {{parent: Resource, row: Row, list: import("./model.js").List, query: URLSearchParams, revision: unknown, onChange: () => void}} props */
function Nested({ parent, row, list, query, revision, onChange }) {
  const [home, [dialog, open]] = [useModel().homeOf(list), useDialog()];
  const { path } = list.operation;
  // Where it is a resource of its own, a new one is made there, with this record as its parent.
  const link = home?.create?.fields.find(({ target }) => target === parent.base);
  const create = list.create ?? (link && home?.create);
  const initial = link ? { [link.name]: row.id } : {};
  const add = () =>
    open(Perform, {
      operation: create,
      path: filled(create?.path ?? "", row.id),
      title: `New ${list.noun}`,
      verb: "Create",
      hidden: list.secrets,
      initial,
      onDone: onChange,
    });
  /** @param {Row} child */
  const buttons = (child) => {
    const ask = () =>
      open(Delete, { path: filled(list.remove?.path ?? "", row.id, child.id), what: `this ${list.noun}`, onDone: onChange });
    return html`<button type="button" class="small" aria-label="Delete ${list.noun} ${String(child.id)}" onClick=${ask}>Delete</button>`;
  };
  const isTheParent = (/** @type {import("./schema.js").Field} */ { name, target }) => target === parent.base && !STAMPS.includes(name);
  return html`<${Section} title=${list.title} buttons=${create && html`<button type="button" onClick=${add}>New ${list.noun}</button>`}>
    <${Table} list=${list} path=${filled(path, row.id)} query=${query} scope="${path.split("/").pop()}." revision=${revision}
      without=${list.fields
        .filter(isTheParent)
        .slice(0, 1)
        .map(({ name }) => name)} buttons=${list.remove && buttons}
      next=${create && html`<p class="quiet">Add one with “New ${list.noun}”.</p>`} />
    ${dialog}
  <//>`;
}

/** @param {{resource: Resource, id: string, query: URLSearchParams}} props */
export function RecordPage({ resource, id, query }) {
  const { show, edit, remove, actions, files, nested, noun } = resource;
  const path = filled(show?.path ?? "", id);
  const [revision, refresh] = useRevision();
  const { value: seen, error, reload } = useLoad((signal) => call(path, { signal }), [path, revision]);
  useLive(resource.events, reload, id);
  const [dialog, open] = useDialog();
  const row = /** @type {Row | undefined} */ (seen?.data);
  const title = row ? titleOf(resource, row) : `${inWords(noun)} ${id}`;
  const up = resource.operation.isAllowed ? linkTo(resource) : "#/";

  /** @param {import("./model.js").Operation} operation */
  const perform = (operation) => {
    const onDone = () => {
      announce(`${operation.label}: done`);
      refresh();
    };
    const initial = operation.method === "PUT" ? row : {};
    open(Perform, {
      operation,
      path: filled(operation.path, id),
      title: `${operation.label}: ${title}`,
      verb: operation.label,
      about: operation.summary,
      initial,
      onDone,
    });
  };
  const onDeleted = () => location.replace(up);
  const isStamp = (/** @type {{name: string}} */ { name }) => STAMPS.includes(name);
  const own = resource.fields.filter((field) => field.name !== "id" && !isStamp(field) && !files.some(({ name }) => name === field.name));
  const changes = `${revision} ${seen?.etag}`;
  // The dialog has a place of its own, so that what is typed there outlives a failure to read the record.
  return html`
    <${Heading} title=${title} above=${html`<a href=${up}>${resource.operation.isAllowed ? resource.title : "Overview"}</a> / #${id}`}>
      ${
        row &&
        html`
        ${actions.map((operation) => html`<button type="button" onClick=${() => perform(operation)}>${operation.label}</button>`)}
        ${remove && html`<button type="button" class="cautious" onClick=${() => open(Delete, { path, what: `“${title}”`, etag: seen?.etag, onDone: onDeleted })}>Delete</button>`}
        ${edit && html`<button type="button" class="primary" onClick=${() => open(Edit, { resource, operation: edit, path, seen, onDone: refresh })}>Edit</button>`}`
      }
    <//>
    <${Failure} error=${error} retry=${reload} />
    ${
      row &&
      html`
      <div class="record">
        <div class="card"><${Facts} fields=${own} row=${row} /></div>
        <div class="stack">
          ${files.map((file) => html`<${Attachment} key=${file.name} file=${file} row=${row} revision=${changes} onChange=${refresh} />`)}
          ${resource.fields.some(isStamp) && html`<div class="card stamps"><${Facts} fields=${resource.fields.filter(isStamp)} row=${row} /></div>`}
        </div>
      </div>
      ${nested.map((list) => html`<${Nested} key=${list.operation.path} parent=${resource} row=${row} list=${list} query=${query} revision=${changes} onChange=${refresh} />`)}`
    }
    ${dialog}`;
}
