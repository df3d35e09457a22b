// How many records were made on each of the last days.

import { Failure } from "./parts.js";
import { amend } from "./route.js";
import { readPage } from "./rows.js";
import { html, typed, useLoad } from "./ui.js";
import { when } from "./value.js";

/** @typedef {import("./model.js").Resource} Resource */

const DAYS = 14;
const SAMPLE = 1000;

/**
 * The newest thousand are one quick request, and mostly reach far enough. Earlier days are counted one at a time.
 * @param {Resource} resource
 * @param {AbortSignal} signal
 */
async function countByDay(resource, signal) {
  const days = Array.from({ length: DAYS }, (_, n) => new Date(Date.now() - (DAYS - 1 - n) * 86_400_000).toISOString().slice(0, 10));
  /** @type {(parameters: Record<string, string>, size: number) => ReturnType<typeof readPage>} */
  const read = (parameters, size) =>
    readPage(resource, resource.operation.path, { sort: "id,desc", fields: "createdAt", ...parameters }, size, signal);
  const newest = await read({}, SAMPLE);
  const made = newest.rows.map((row) => String(row.createdAt).slice(0, 10));
  const counts = new Map(days.map((day) => [day, made.filter((other) => other === day).length]));
  let uncounted = newest.total ?? 0;
  for (const day of days.toReversed()) {
    if (newest.hasMore && uncounted > 0 && day <= (made.at(-1) ?? ""))
      counts.set(day, (await read({ "createdAt[eq]": day }, 1)).total ?? 0);
    uncounted -= counts.get(day) ?? 0;
  }
  return [...counts];
}

/** @param {{resources: Resource[], chosen: string | null}} props */
export function Chart({ resources, chosen }) {
  const resource = resources.find(({ slug }) => slug === chosen) ?? resources[0];
  const { value: counts = [], error, isLoading, reload } = useLoad((signal) => countByDay(resource, signal), [resource]);
  const [most, all] = [Math.max(1, ...counts.map(([, count]) => count)), counts.reduce((sum, [, count]) => sum + count, 0)];
  const bar = (/** @type {[string, number]} */ [day, count]) => html`<li>
    <span class="count">${count.toLocaleString(undefined, { notation: "compact" })}</span>
    <span class="bar" style=${{ height: `${(count / most) * 8}rem` }} />
    <time datetime=${day} title=${when(day)}>${Number(day.slice(8))}</time>
  </li>`;
  return html`<section class="card chart">
    <header class="heading">
      <div><h2>New records by day</h2><p class="quiet">${isLoading ? "Counting…" : `${all.toLocaleString()} in the last ${DAYS} days, by UTC`}</p></div>
      <select aria-label="Records to count" value=${resource.slug} onChange=${(/** @type {Event} */ event) => amend({ chart: typed(event) }, true)}>
        ${resources.map(({ slug, title }) => html`<option value=${slug}>${title}</option>`)}
      </select>
    </header>
    <${Failure} error=${error} retry=${reload} />
    <ol aria-busy=${isLoading}>${counts.map(bar)}</ol>
  </section>`;
}
