// The first page: whether all is well, and what needs a person.

import { call } from "./api.js";
import { Chart } from "./chart.js";
import { Empty, Failure, Heading, useModel } from "./parts.js";
import { linkTo } from "./route.js";
import { readPage } from "./rows.js";
import { inASentence, inWords } from "./schema.js";
import { html, useLoad } from "./ui.js";
import { NEEDS_A_PERSON, when } from "./value.js";

/** @typedef {import("./model.js").Resource} Resource */

/**
 * @param {Resource} resource
 * @param {Record<string, string>} filter
 * @param {AbortSignal} signal
 */
const count = async (resource, filter, signal) => (await readPage(resource, resource.operation.path, filter, 1, signal)).total;

function Health() {
  const model = useModel();
  const health = useLoad((signal) => call("/health", { signal }), []);
  const settings = useLoad(
    async (signal) => model.find("GET", "/health/settings") && (await call("/health/settings", { signal })).data,
    [],
  );
  const lastRun = health.value?.data.jobs?.lastRunAt;
  /** @type {string[]} */
  const unset = settings.value?.unset ?? [];
  return html`<section class="card">
    <header class="heading"><h2>Health</h2>${!health.isLoading && html`<span class="badge ${health.error ? "bad" : "good"}">${health.error ? "Down" : "Up"}</span>`}</header>
    <${Failure} error=${health.error ?? settings.error} retry=${health.reload} />
    ${health.value && html`<p>${lastRun ? `Jobs last ran ${when(lastRun)}.` : "No scheduler has run the jobs yet. On Spin, start one with sprig tick."}</p>`}
    ${unset.length > 0 && html`<p class="quiet">These settings are missing, so what needs them is off:</p><p>${unset.map((name) => html`<code class="chip">${name}</code>`)}</p>`}
    ${settings.value && !unset.length && html`<p class="quiet">No setting is missing.</p>`}
  </section>`;
}

/** @param {{resources: Resource[]}} props */
function Attention({ resources }) {
  const states = resources.flatMap((resource) =>
    resource.filters.flatMap((field) =>
      field.choices
        .filter((choice) => NEEDS_A_PERSON.test(choice))
        .map((choice) => ({ resource, choice, filter: { [`${field.name}[eq]`]: choice } })),
    ),
  );
  const {
    value: totals,
    error,
    reload,
  } = useLoad((signal) => Promise.all(states.map(({ resource, filter }) => count(resource, filter, signal))), []);
  const open = states.map((state, n) => ({ ...state, total: totals?.[n] })).filter(({ total }) => total);
  const line = (/** @type {(typeof open)[number]} */ { resource, choice, filter, total }) =>
    html`<li><a href="${linkTo(resource)}?${new URLSearchParams(filter)}"><span>${resource.title}: ${inASentence(inWords(choice))}</span><span class="badge bad">${total?.toLocaleString()}</span></a></li>`;
  return html`<section class="card">
    <header class="heading"><h2>Needs a person</h2></header>
    <${Failure} error=${error} retry=${reload} />
    ${totals && (open.length ? html`<ul class="attention">${open.map(line)}</ul>` : html`<p class="quiet">Nothing has failed, and nothing is due.</p>`)}
  </section>`;
}

/** @param {{resource: Resource}} props */
function Tile({ resource }) {
  const { value: total, isLoading } = useLoad((signal) => count(resource, {}, signal), []);
  return html`<li><a class="card" href=${linkTo(resource)}><span class="quiet">${resource.title}</span><strong>${total?.toLocaleString() ?? (isLoading ? "…" : "Open")}</strong></a></li>`;
}

/** @param {{query: URLSearchParams}} props */
export function Overview({ query }) {
  const model = useModel();
  const paged = model.listed.filter(({ operation }) => operation.isPaged);
  const dated = paged.filter(({ filters }) => filters.some(({ name }) => name === "createdAt"));
  return html`
    <${Heading} title="Overview" />
    <div class="stack">
      ${model.listed.length ? html`<ul class="tiles">${model.listed.map((resource) => html`<${Tile} key=${resource.slug} resource=${resource} />`)}</ul>` : html`<${Empty} title="There is nothing for you here yet"><p class="quiet">Ask an administrator for a role.</p><//>`}
      <div class="halves">
        <${Attention} resources=${paged} />
        ${model.isAdmin && model.find("GET", "/health") && html`<${Health} />`}
      </div>
      ${dated.length > 0 && html`<${Chart} resources=${dated} chosen=${query.get("chart")} />`}
    </div>`;
}
