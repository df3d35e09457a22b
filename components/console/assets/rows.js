// Reading lists: a page of one, and the names of the records that others refer to.

import { call, request } from "./api.js";
import { firstItems } from "./json.js";
import { titleOf } from "./model.js";

/** @typedef {import("./json.js").Row} Row */
/** @typedef {import("./model.js").List} List */

/** How much of a list without pages is read. */
const ENOUGH = 200_000;

/**
 * One page of a list. Of a plain array only the start is read, and `total` is unknown where there is more.
 * @param {List} list
 * @param {string} path
 * @param {Record<string, string>} parameters
 * @param {number} size
 * @param {AbortSignal} [signal]
 * @returns {Promise<{rows: Row[], total?: number, hasMore: boolean}>}
 */
export async function readPage(list, path, parameters, size, signal) {
  if (list.operation.isPaged) {
    const { data } = await call(`${path}?${new URLSearchParams({ ...parameters, size: String(size) })}`, { signal });
    return { rows: data.content, total: Number(data.totalElements), hasMore: !data.last };
  }
  const answer = await request(`${path}?${new URLSearchParams(parameters)}`, { signal });
  const reader = answer.body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk = await reader?.read(); chunk?.value && text.length < ENOUGH; chunk = await reader?.read()) text += chunk.value;
  reader?.cancel();
  const [rows, isWhole] = [firstItems(text.slice(0, ENOUGH)), text.length < ENOUGH];
  return { rows: rows.slice(0, size), total: isWhole ? rows.length : undefined, hasMore: !isWhole || rows.length > size };
}

/** @type {WeakMap<List, {ids: Set<string>, names: Promise<Map<string, string>>}>} */
const gathering = new WeakMap();

/**
 * The name of a record. Those that one view asks for are read together.
 * @param {import("./model.js").Resource} resource
 * @param {string} id
 */
export async function lookUp(resource, id) {
  let batch = gathering.get(resource);
  if (!batch || batch.ids.size === 100) {
    const ids = new Set(/** @type {string[]} */ ([]));
    const read = async () => {
      gathering.delete(resource);
      const fields = ["id", resource.naming?.name ?? "id"].join();
      const { rows } = await readPage(resource, resource.operation.path, { "id[in]": [...ids].join(), fields }, 100);
      return new Map(rows.map((row) => [String(row.id), titleOf(resource, row)]));
    };
    batch = { ids, names: new Promise((resolve) => setTimeout(resolve, 5)).then(read) };
    gathering.set(resource, batch);
  }
  batch.ids.add(id);
  return (await batch.names).get(id);
}
