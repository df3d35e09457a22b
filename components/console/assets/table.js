// A list as a table, with its search, filters, order and page.

import { download } from "./api.js";
import { useDialog } from "./dialogs.js";
import { Chip, NewFilter, Search } from "./filters.js";
import { useLive } from "./live.js";
import { columnsOf } from "./model.js";
import { Empty, Failure, useModel } from "./parts.js";
import { amend, linkTo } from "./route.js";
import { readPage } from "./rows.js";
import { inASentence } from "./schema.js";
import { html, useLoad, useWork } from "./ui.js";
import { Value } from "./value.js";

/** @typedef {import("./json.js").Row} Row */
/** @typedef {import("./ui.js").View} View */

const SIZE = 25;
/** Parameters that move within a list. One without pages goes on `after` an id. */
const PLACE = ["page", "after"];

/**
 * @param {object} props
 * @param {import("./model.js").List} props.list
 * @param {string} props.path
 * @param {URLSearchParams} props.query
 * @param {string} [props.scope] What its parameters begin with in the URL, where a page has several tables.
 * @param {string[]} [props.without] Columns that would say the same in each row.
 * @param {unknown} [props.revision] It reads anew when this changes.
 * @param {View} [props.next] What to do about an empty one.
 * @param {(row: Row) => View} [props.buttons]
 */
export function Table({ list, path, query, scope = "", without = [], revision, next, buttons }) {
  const home = useModel().homeOf(list);
  const own = [...query].filter(([name]) => name.startsWith(scope)).map(([name, value]) => [name.slice(scope.length), value]);
  const { page = "0", after = "", ...view } = Object.fromEntries(own);
  const { sort = "", q = "", ...filters } = view;
  /** @type {(changes: Record<string, string>, replaces?: boolean) => void} */
  const change = (changes, replaces) => {
    const all = { ...Object.fromEntries(PLACE.map((name) => [name, ""])), ...changes };
    amend(Object.fromEntries(Object.entries(all).map(([name, value]) => [scope + name, value])), replaces);
  };

  const { isPaged, parameters } = list.operation;
  const order = sort || (list.sorts.includes("id") ? "id,desc" : "");
  const wanted = { ...view, ...(order && { sort: order }) };
  const place = isPaged ? { page } : after ? { "id[gt]": after } : {};
  const loaded = useLoad((signal) => readPage(list, path, { ...wanted, ...place }, SIZE, signal), [path, JSON.stringify(own), revision]);
  const isLive = useLive(home?.events && !scope ? home.events : undefined, loaded.reload);
  const [dialog, open] = useDialog();
  const exporting = useWork();
  const exportAll = () =>
    exporting.run(() => download(`${path}?${new URLSearchParams({ ...wanted, format: "csv" })}`, `${list.title.toLowerCase()}.csv`));

  const { rows, total, hasMore } = loaded.value ?? { hasMore: false };
  const columns = columnsOf({ ...list, fields: list.fields.filter(({ name }) => !without.includes(name)) });
  const [plural, isNarrowed, first] = [inASentence(list.title), Boolean(q) || Object.keys(filters).length > 0, Number(page) * SIZE];
  const classOf = (/** @type {(typeof columns)[number]} */ { field, isMain }) =>
    `${field.kind} ${field.name === "id" ? "id" : ""} ${isMain ? "" : "wide"}`;

  /** @param {(typeof columns)[number]} column */
  const heading = (column) => {
    const { name, label } = column.field;
    const direction = order === `${name},desc` ? "descending" : order.split(",")[0] === name ? "ascending" : undefined;
    const resort = () => change({ sort: `${name},${direction === "ascending" ? "desc" : "asc"}` });
    return html`<th scope="col" class=${classOf(column)} aria-sort=${direction}>${list.sorts.includes(name) ? html`<button type="button" onClick=${resort}>${label}</button>` : label}</th>`;
  };
  /** @param {Row} row */
  const line = (row) => {
    const href = home?.show && linkTo(home, row.id);
    /** @param {(typeof columns)[number]} column */
    const cell = (column) => {
      const shown = html`<${Value} field=${column.field} value=${row[column.field.name]} />`;
      return html`<td class=${classOf(column)}>${href && column.field.name === (list.naming?.name ?? "id") ? html`<a class="main" href=${href}>${shown}</a>` : shown}</td>`;
    };
    /** @param {Event} event */
    const onClick = (event) => {
      const isPlain = !(/** @type {Element} */ (event.target).closest("a, button")) && !getSelection()?.toString();
      if (href && isPlain) location.hash = href;
    };
    return html`<tr key=${String(row.id)} class=${href && "opens"} onClick=${onClick}>${columns.map(cell)}${buttons && html`<td class="doing">${buttons(row)}</td>`}</tr>`;
  };
  const clear = () => change(Object.fromEntries(["q", ...Object.keys(filters)].map((name) => [name, ""])));
  const isBare = rows?.length === 0 && !isNarrowed && !first && !after;

  return html`
    ${
      !isBare &&
      parameters.has("format") &&
      html`<div class="toolbar">
      ${parameters.has("q") && html`<${Search} label="Search ${plural}" value=${q} onSearch=${(/** @type {string} */ text) => change({ q: text }, true)} />`}
      ${list.filters.length > 0 && html`<button type="button" onClick=${() => open(NewFilter, { fields: list.filters, onAdd: (/** @type {string} */ name, /** @type {string} */ value) => change({ [name]: value }) })}>Filter</button>`}
      ${Object.entries(filters).map(([name, value]) => html`<${Chip} key=${name} fields=${list.fields} name=${name} value=${value} onRemove=${() => change({ [name]: "" })} />`)}
      <span class="spacer" />
      ${isLive && html`<span class="live">Live</span>`}
      <button type="button" aria-disabled=${exporting.isBusy} onClick=${exportAll}>${exporting.isBusy ? "Exporting…" : "Export CSV"}</button>
    </div>`
    }
    <${Failure} error=${loaded.error} retry=${loaded.reload} />
    <${Failure} error=${exporting.error} />
    ${!rows && loaded.isLoading && html`<div class="empty quiet" role="status">Loading…</div>`}
    ${isBare && html`<${Empty} title="No ${plural} yet">${next ?? html`<p class="quiet">They will be listed here as they come.</p>`}<//>`}
    ${rows?.length === 0 && !isBare && html`<${Empty} title="No ${plural} match"><button type="button" onClick=${clear}>${isNarrowed ? "Clear the search and the filters" : "Go to the first page"}</button><//>`}
    ${
      rows &&
      rows.length > 0 &&
      html`
      <div class="scroll card" tabindex="0" role="group" aria-label=${list.title} aria-busy=${loaded.isLoading}><table>
        <thead><tr>${columns.map(heading)}${buttons && html`<td />`}</tr></thead>
        <tbody>${rows.map(line)}</tbody>
      </table></div>
      <div class="toolbar pager">
        <span class="quiet" role="status">${isPaged ? `${(first + 1).toLocaleString()}–${(first + rows.length).toLocaleString()} of ${total?.toLocaleString()}` : `${rows.length} shown`}</span>
        <span class="spacer" />
        ${
          (hasMore || first > 0 || after) &&
          html`
          <button type="button" disabled=${!first && !after} onClick=${() => change({ page: first > SIZE ? String(Number(page) - 1) : "" })}>${isPaged ? "Previous" : "First"}</button>
          <button type="button" disabled=${!hasMore} onClick=${() => change(isPaged ? { page: String(Number(page) + 1) } : { after: String(rows.at(-1)?.id) })}>Next</button>`
        }
      </div>`
    }
    ${dialog}`;
}
