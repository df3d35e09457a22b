// Showing a value as what it is.

import { stringify } from "./json.js";
import { useModel } from "./parts.js";
import { linkTo } from "./route.js";
import { lookUp } from "./rows.js";
import { inWords } from "./schema.js";
import { html, useLoad } from "./ui.js";

/** @typedef {import("./schema.js").Field} Field */
/** @typedef {import("./ui.js").View} View */

/** States that a person has to do something about. */
export const NEEDS_A_PERSON = /^(DEAD|FAILED|OVERDUE|\w+_DUE)$/;
const TONES = /** @type {const} */ ([
  ["bad", NEEDS_A_PERSON],
  ["good", /^(DONE|PAID|SENT|DELIVERED|ACTIVE|COMPLETED?|APPROVED)$/],
  ["busy", /^(PENDING|PROCESSING|RUNNING|IN_PROGRESS|SHIPPED)$/],
]);

const DAYS = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeZone: "UTC" });
const TIMES = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/**
 * A date is the same everywhere, and a time is shown in the user's zone.
 * @param {string} text
 */
export function when(text) {
  const time = new Date(text);
  return Number.isNaN(time.getTime()) ? text : (text.includes("T") ? TIMES : DAYS).format(time);
}

/**
 * The name of the record that has `id`, or else its number.
 * @param {string | undefined} target
 * @param {string} id
 */
export function useName(target, id) {
  const model = useModel();
  const resource = model.at(target);
  const isOwn = resource?.operation.listed === "User" && id === String(model.user.id);
  const canAsk = id && !isOwn && resource?.operation.isAllowed && resource.filters.length > 0;
  const { value } = useLoad(async () => ({ id, name: canAsk ? await lookUp(resource, id) : undefined }), [target, id]);
  const name = isOwn ? model.user.name : value?.id === id ? value.name : undefined;
  return { resource, name: name ?? `#${id}`, isKnown: name !== undefined };
}

/** @param {{field: Field, id: string}} props */
function Reference({ field, id }) {
  const { resource, name, isKnown } = useName(field.target, id);
  return isKnown && resource?.show && id !== "0" ? html`<a href=${linkTo(resource, id)}>${name}</a>` : name;
}

/**
 * @param {{field: Field, value: any}} props
 * @returns {View}
 */
export function Value({ field, value }) {
  if (value === null || value === undefined || value.length === 0) return html`<span class="quiet">—</span>`;
  const { kind, item, members } = field;
  if (kind === "ref") return html`<${Reference} field=${field} id=${String(value)} />`;
  if (kind === "flag") return value ? "Yes" : "No";
  if (kind === "choice")
    return html`<span class="badge ${TONES.find(([, words]) => words.test(value))?.[0] ?? ""}">${inWords(value)}</span>`;
  if (["date", "time", "moment"].includes(kind)) return html`<time datetime=${value} title=${value}>${when(value)}</time>`;
  if (item?.kind === "object") {
    return html`<div class="scroll" tabindex="0"><table class="inner">
      <thead><tr>${item.members.map((member) => html`<th scope="col" class=${member.kind}>${member.label}</th>`)}</tr></thead>
      <tbody>${value.map((/** @type {any} */ row) => html`<tr>${item.members.map((member) => html`<td class=${member.kind}><${Value} field=${member} value=${row[member.name]} /></td>`)}</tr>`)}</tbody>
    </table></div>`;
  }
  if (item) return value.map((/** @type {unknown} */ one) => html`<span class="chip"><${Value} field=${item} value=${one} /></span>`);
  if (kind === "object" && members.some(({ name }) => name === "name")) return String(value.name);
  return kind === "object" || kind === "json" ? html`<code>${stringify(value)}</code>` : String(value);
}

/** @param {{fields: Field[], row: import("./json.js").Row}} props */
export function Facts({ fields, row }) {
  const present = fields.filter((field) => field.name in row);
  return html`<dl class="facts">
    ${present.map((field) => html`<div key=${field.name}><dt>${field.label}</dt><dd><${Value} field=${field} value=${row[field.name]} /></dd></div>`)}
  </dl>`;
}
