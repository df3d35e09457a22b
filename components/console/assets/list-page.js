// A resource's page: its table, and the operations on the whole.

import { Perform, useDialog } from "./dialogs.js";
import { Importer } from "./importer.js";
import { Dialog, Heading, useModel } from "./parts.js";
import { linkTo } from "./route.js";
import { fieldsOf, inWords } from "./schema.js";
import { Table } from "./table.js";
import { announce, html, useRevision } from "./ui.js";
import { Facts } from "./value.js";

/** @typedef {import("./model.js").Operation} Operation */
/** @typedef {import("./json.js").Row} Row */

/**
 * What an operation has answered, where that is no record to go to.
 * @param {{operation: Operation, answer: Row, onClose: () => void}} props
 */
export function Outcome({ operation, answer, onClose }) {
  const model = useModel();
  return html`<${Dialog} title="${operation.label}: done" onClose=${onClose}><div class="stack">
    <${Facts} fields=${fieldsOf(model.schemas[operation.answer ?? ""], model)} row=${answer} />
    <div class="buttons end"><button type="button" class="primary" onClick=${onClose}>Close</button></div>
  </div><//>`;
}

/** @param {{resource: import("./model.js").Resource, query: URLSearchParams}} props */
export function ListPage({ resource, query }) {
  const { create, importer, tasks, noun } = resource;
  const [dialog, open] = useDialog();
  const [revision, refresh] = useRevision();
  /** @param {Row} made */
  const onCreated = (made) => {
    announce(`${inWords(noun)} created`);
    if (resource.show && made?.id) location.hash = linkTo(resource, made.id);
    else refresh();
  };
  /** @param {Operation} operation */
  const perform = (operation) => {
    /** @param {Row} answer */
    const onDone = (answer) => {
      refresh();
      if (operation.answer) open(Outcome, { operation, answer });
      else announce("Done");
    };
    open(Perform, { operation, path: operation.path, title: operation.label, verb: operation.label, about: operation.summary, onDone });
  };
  const begin = () =>
    open(Perform, {
      operation: create,
      path: create?.path,
      title: `New ${noun}`,
      verb: "Create",
      hidden: resource.secrets,
      onDone: onCreated,
    });
  const next = create && html`<p class="quiet">Make the first with “New ${noun}”${importer && ", or import a CSV file"}.</p>`;
  return html`
    <${Heading} title=${resource.title} about=${resource.about}>
      ${tasks.map((operation) => html`<button type="button" onClick=${() => perform(operation)}>${operation.label}</button>`)}
      ${importer && html`<button type="button" onClick=${() => open(Importer, { resource, path: importer.path, onDone: refresh })}>Import CSV</button>`}
      ${create && html`<button type="button" class="primary" onClick=${begin}>New ${noun}</button>`}
    <//>
    <${Table} list=${resource} path=${resource.operation.path} query=${query} revision=${revision} next=${next} />
    ${dialog}`;
}
