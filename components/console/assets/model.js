// What the OpenAPI document says that the app has, narrowed to what the user may use. Nothing here names a
// resource of any app.

import { fieldsOf, inASentence, inWords, nameOf, resolve, STAMPS, singular } from "./schema.js";

/** @typedef {import("./schema.js").Field} Field */
/** @typedef {import("./schema.js").Schema} Schema */
/** @typedef {import("./json.js").Row} Row */
/**
 * @typedef {object} Operation
 * @property {string} method
 * @property {string} path
 * @property {string} tag
 * @property {string} summary
 * @property {string} label What its button says.
 * @property {Field[]} fields Of its body.
 * @property {"none" | "json" | "form" | "other"} body
 * @property {Map<string, Schema>} parameters
 * @property {boolean} isPublic
 * @property {boolean} isAllowed
 * @property {string} [answer] The name of its answer's schema.
 * @property {string} [listed] The name of the records that it lists.
 * @property {boolean} isPaged
 */
/**
 * @typedef {object} List
 * @property {Operation} operation
 * @property {string} title
 * @property {string} noun
 * @property {Field[]} fields
 * @property {Field} [naming] The field that a record is known by.
 * @property {string[]} sorts
 * @property {Field[]} filters
 * @property {string[]} secrets The members that this user is not shown.
 * @property {Operation} [create]
 * @property {Operation} [remove]
 */
/**
 * @typedef {object} Particulars
 * @property {string} slug
 * @property {string} base
 * @property {string} about
 * @property {Operation} [show]
 * @property {Operation} [edit]
 * @property {Operation} [importer]
 * @property {string} [events]
 * @property {Operation[]} tasks Operations on the whole.
 * @property {Operation[]} actions Operations on one record.
 * @property {{name: string, read?: Operation, write?: Operation, remove?: Operation}[]} files
 * @property {List[]} nested
 */
/** @typedef {List & Particulars} Resource */
/** @typedef {{id?: unknown, name?: string, email?: string, role?: string}} User */

/** Ids that are a user's by the framework's conventions. */
const OF_A_USER = /^(user|owner|author|customer)Id$|^(created|lastModified)By$/;
const NAMING = /^(name|title|subject|label)$|Name$|^(email|kind)$/;

/** @param {string} path */
const lastOf = (path) => path.split("/").pop() ?? "";
/** @param {string} path */
const baseOf = (path) => path.replace(/\/page$/, "");

export class Model {
  /**
   * @param {Record<string, any>} document
   * @param {User} user
   */
  constructor(document, user) {
    this.title = /** @type {string} */ (document.info.title);
    this.user = user;
    this.isAdmin = user.role === "ADMIN";
    this.schemas = /** @type {Record<string, Schema>} */ (document.components.schemas);
    /** @type {Map<string, string>} The path of each kind of record. */
    this.bases = new Map();
    const entries = Object.entries(document.paths).flatMap(([path, item]) =>
      Object.entries(item).map(([method, entry]) => ({ path, method, entry })),
    );
    // Fields refer to resources, so those are found first. A page beats a plain array, and a short path a long one.
    const tops = entries
      .map(({ path, method, entry }) => ({ path, method, tag: entry.tags[0], ...this.listing(entry) }))
      .filter(({ path, method, tag, listed }) => method === "get" && listed && !path.includes("{") && tag !== "auth")
      .sort((one, other) => Number(other.isPaged) - Number(one.isPaged) || one.path.length - other.path.length)
      .filter(({ listed = "", path }) => !this.bases.has(listed) && this.bases.set(listed, baseOf(path)));
    this.operations = entries.map(({ path, method, entry }) => this.operation(method.toUpperCase(), path, entry, document));
    /** @type {{name: string, description?: string}[]} */
    const tags = document.tags ?? [];
    const rank = (/** @type {Resource} */ resource) => tags.findIndex((tag) => tag.name === resource.operation.tag);
    this.resources = tops
      .flatMap(({ path }) => this.operations.filter((known) => known.method === "GET" && known.path === path))
      .map((operation) => this.resource(operation, tags.find((tag) => tag.name === operation.tag)?.description ?? ""))
      .sort((one, other) => rank(one) - rank(other));
    /** Those that the user may page through. */
    this.listed = this.resources.filter((resource) => resource.operation.isAllowed);
  }

  /**
   * An operation, if the app has it and the user may call it.
   * @param {string} method
   * @param {string | undefined} path
   */
  find(method, path) {
    return this.operations.find((known) => known.method === method && known.path === path && known.isAllowed);
  }

  /** @param {string | undefined} base */
  at(base) {
    return this.resources.find((resource) => resource.base === base);
  }

  /**
   * The resource whose records a list has.
   * @param {List} list
   */
  homeOf(list) {
    return this.resources.find((resource) => resource.operation.listed === list.operation.listed);
  }

  /** @param {string} name */
  targetOf(name) {
    const stem = name.match(/^(.)(.*)Id$/);
    const named = stem ? this.bases.get(stem[1].toUpperCase() + stem[2]) : undefined;
    return named ?? (OF_A_USER.test(name) ? this.bases.get("User") : undefined);
  }

  /** @param {Record<string, any>} entry */
  listing(entry) {
    const success = Object.entries(entry.responses).find(([status]) => status.startsWith("2"))?.[1];
    const answer = success?.content?.["application/json"]?.schema;
    const schema = resolve(answer ?? {}, this.schemas);
    const listed = nameOf((schema.properties?.pageable ? schema.properties.content : schema).items);
    return {
      answer: nameOf(answer),
      listed: this.schemas[listed ?? ""]?.properties?.id ? listed : undefined,
      isPaged: Boolean(schema.properties?.pageable),
    };
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {Record<string, any>} entry
   * @param {Record<string, any>} document
   * @returns {Operation}
   */
  operation(method, path, entry, document) {
    const content = entry.requestBody?.content;
    const [json, form] = [content?.["application/json"]?.schema, content?.["multipart/form-data"]?.schema];
    const fields = fieldsOf(json ?? form, this);
    /** @type {Schema[]} */
    const parameters = entry.parameters.map((/** @type {Schema} */ given) => document.components.parameters[nameOf(given) ?? ""] ?? given);
    const word = inWords(lastOf(path));
    return {
      method,
      path,
      tag: entry.tags[0],
      summary: entry.summary.replaceAll("`", ""),
      label: method === "PUT" ? `Change ${inASentence(word)}` : /[^s]s$/.test(word) ? `New ${inASentence(singular(word))}` : word,
      fields,
      body: !content ? "none" : !fields.length ? "other" : json ? "json" : "form",
      parameters: new Map(parameters.map((parameter) => [parameter.name, parameter])),
      isPublic: entry.security.length === 0,
      isAllowed: this.isAdmin || (entry["x-roles"]?.includes(this.user.role) ?? true),
      ...this.listing(entry),
    };
  }

  /**
   * @param {Operation} operation
   * @returns {List}
   */
  list(operation) {
    const { parameters, path, listed = "" } = operation;
    const secrets = this.isAdmin ? [] : (parameters.get("fields")?.["x-for-admins"] ?? []);
    const all = fieldsOf(this.schemas[listed], this);
    // What only `?expand=` adds stands beside its id.
    const isExpansion = (/** @type {Field} */ field) =>
      all.some(({ name }) => name === `${field.name}Id` || name === `${field.name.replace(/s$/, "")}Ids`);
    const fields = all.filter((field) => !secrets.includes(field.name) && (field.isRequired || !isExpansion(field)));
    const texts = fields.filter((field) => ["text", "long", "email"].includes(field.kind));
    const member = this.operations.find(
      (known) => known.method === "DELETE" && known.path.replace(/\/\{\w+\}$/, "") === path && known.path !== path,
    );
    return {
      operation,
      title: inWords(lastOf(baseOf(path))),
      noun: inASentence(inWords(listed)),
      fields,
      naming: texts.find((field) => NAMING.test(field.name)) ?? texts[0],
      sorts: parameters.get("sortBy")?.schema.enum ?? [],
      filters: parameters.has("fields") ? fields.filter((field) => parameters.has(field.name)) : [],
      secrets,
      create: this.withForm("POST", baseOf(path)),
      remove: this.find("DELETE", member?.path),
    };
  }

  /**
   * As `find`, if a form can be made for it.
   * @param {string} method
   * @param {string | undefined} path
   */
  withForm(method, path) {
    const operation = this.find(method, path);
    return operation?.body === "other" ? undefined : operation;
  }

  /**
   * @param {Operation} operation
   * @param {string} about
   * @returns {Resource}
   */
  resource(operation, about) {
    const base = baseOf(operation.path);
    const shows = this.operations.filter(
      ({ method, path, answer }) => method === "GET" && answer === operation.listed && /^[^{]*\{id\}$/.test(path),
    );
    const item = (shows.find(({ path }) => path.startsWith(base)) ?? shows[0])?.path ?? `${base}/{id}`;
    const below = this.operations.filter(({ path, isAllowed }) => isAllowed && path === `${item}/${lastOf(path)}` && !path.endsWith("}"));
    const nested = below.filter(({ method, listed }) => method === "GET" && listed).map((known) => this.list(known));
    const isUpload = (/** @type {Operation} */ { method, fields }) => method === "PUT" && fields.length === 1 && fields[0].kind === "file";
    const filePaths = this.operations
      .filter(isUpload)
      .map(({ path }) => path)
      .filter((path) => path.startsWith(`${item}/`));
    const isAButton = (/** @type {Operation} */ { method, body, isAllowed }) =>
      isAllowed && ["POST", "PUT"].includes(method) && body !== "other";
    return {
      ...this.list(operation),
      slug: lastOf(base),
      base,
      about,
      show: this.find("GET", item),
      edit: this.withForm("PATCH", item) ?? this.withForm("PUT", item),
      remove: this.find("DELETE", item),
      importer: this.find("POST", `${base}/import`),
      events: this.find("GET", `${base}/events`)?.path,
      // A public one is for machines, such as a provider's webhook.
      tasks: this.operations.filter(
        (known) =>
          known.tag === operation.tag &&
          isAButton(known) &&
          !known.isPublic &&
          !known.path.includes("{") &&
          ![...this.bases.values()].includes(known.path),
      ),
      actions: below.filter(
        (known) => isAButton(known) && !filePaths.includes(known.path) && !nested.some((list) => list.create === known),
      ),
      files: filePaths.map((path) => ({
        name: lastOf(path),
        read: this.find("GET", path),
        write: this.find("PUT", path),
        remove: this.find("DELETE", path),
      })),
      nested,
    };
  }
}

/**
 * What a record is called.
 * @param {List} list
 * @param {Row} row
 */
export const titleOf = (list, row) => String(row[list.naming?.name ?? ""] || `${inWords(list.noun)} ${row.id}`);

/**
 * A path with its parameters filled in, in order.
 * @param {string} path
 * @param {unknown[]} ids
 */
export const filled = (path, ...ids) => path.replace(/\{\w+\}/g, () => encodeURIComponent(String(ids.shift())));

/**
 * The fields that a table shows, each with whether a phone has room for it.
 * @param {List} list
 */
export function columnsOf({ fields, naming, sorts }) {
  const weigh = (/** @type {Field} */ { name, kind, item }) => {
    if (name === "id" || name === naming?.name) return 9;
    if (name === "createdAt") return 2;
    if (STAMPS.includes(name) || kind === "json" || item?.kind === "object") return 0;
    return (kind === "choice" ? 4 : kind === "ref" ? 1.5 : 1) + (sorts.includes(name) && kind !== "text" ? 2 : 0);
  };
  const ranked = fields.filter((field) => field.isRequired && weigh(field) > 0).sort((one, other) => weigh(other) - weigh(one));
  const shown = fields.filter((field) => ranked.slice(0, 8).includes(field));
  return shown.map((field) => ({ field, isMain: ranked.indexOf(field) < 4 }));
}
