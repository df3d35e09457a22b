// From a JSON Schema to what a person sees: a field with a label and a kind.

/** @typedef {Record<string, any>} Schema */
/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {"text"|"long"|"email"|"password"|"number"|"flag"|"choice"|"date"|"time"|"moment"|"ref"|"file"|"list"|"object"|"json"} kind
 * @property {boolean} isRequired
 * @property {string} hint
 * @property {string[]} choices
 * @property {Field[]} members Of an object.
 * @property {Field} [item] Of a list.
 * @property {string} [target] The path of the resource that a `ref` is of.
 */
/** @typedef {{schemas: Record<string, Schema>, targetOf: (name: string) => string | undefined}} Context */

/** Members that the server keeps. */
export const STAMPS = ["createdAt", "updatedAt", "createdBy", "lastModifiedBy", "version"];

/**
 * `Due date` for `dueDate`, `DUE_DATE` and `due-date`.
 * @param {string} name
 */
export function inWords(name) {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .replace(/[_-]+/g, " ")
    .toLowerCase()
    .replace(/\b(id|api|sms|url)\b/g, (short) => short.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * A name as it reads inside a sentence.
 * @param {string} words
 */
export const inASentence = (words) => words.replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase());

/** @param {Schema | undefined} schema */
export const nameOf = (schema) => /** @type {string | undefined} */ (schema?.$ref?.split("/").pop());

/**
 * Follows a reference, and leaves `null` out of a choice of types.
 * @param {Schema} schema
 * @param {Record<string, Schema>} schemas
 * @returns {Schema}
 */
export function resolve(schema, schemas) {
  const { $ref, anyOf, ...own } = schema;
  if ($ref) return { ...schemas[nameOf(schema) ?? ""], description: undefined, ...own };
  if (anyOf?.[1]?.type === "null") return { ...resolve(anyOf[0], schemas), ...own };
  return { ...schema, type: [schema.type].flat()[0] };
}

/**
 * @param {string} name
 * @param {Schema} schema
 * @returns {Field["kind"]}
 */
function kindOf(name, schema) {
  if (schema.enum) return "choice";
  if (schema.type === "string") {
    /** @type {Record<string, Field["kind"]>} */
    const formats = { date: "date", "date-time": "time", email: "email", password: "password", binary: "file" };
    if (schema.anyOf?.[0]?.format === "date") return "moment";
    return formats[schema.format] ?? (/password$/i.test(name) ? "password" : schema.maxLength > 255 ? "long" : "text");
  }
  /** @type {Record<string, Field["kind"]>} */
  const types = { integer: "number", number: "number", boolean: "flag", array: "list" };
  return types[schema.type] ?? (schema.properties ? "object" : "json");
}

/**
 * @param {string} name
 * @param {Schema} given
 * @param {boolean} isRequired
 * @param {Context} context
 * @param {number} depth
 * @returns {Field}
 */
function fieldOf(name, given, isRequired, context, depth) {
  const schema = resolve(given, context.schemas);
  const target = schema["x-path"] ?? (schema.type === "integer" ? context.targetOf(name) : undefined);
  const kind = target ? "ref" : depth > 3 ? "json" : kindOf(name, schema);
  const item = kind === "list" ? fieldOf(name.replace(/s$/, ""), schema.items ?? {}, true, context, depth + 1) : undefined;
  const stem = target ? name.replace(/Id$/, "") : item?.target ? name.replace(/Ids$/, "s") : name;
  return {
    name,
    label: inWords(stem),
    kind,
    isRequired,
    hint: (schema.description ?? "").replaceAll("`", ""),
    choices: (schema.enum ?? []).filter((/** @type {unknown} */ choice) => choice !== null),
    members: kind === "object" ? fieldsOf(schema, context, depth + 1) : [],
    item,
    target,
  };
}

/**
 * The members of an object.
 * @param {Schema | undefined} given
 * @param {Context} context
 * @returns {Field[]}
 */
export function fieldsOf(given, context, depth = 0) {
  const { properties = {}, required = [] } = resolve(given ?? {}, context.schemas);
  return Object.entries(properties).map(([name, schema]) => fieldOf(name, schema, required.includes(name), context, depth));
}

/** @param {string} plural */
export const singular = (plural) => plural.replace(/ies$/, "ys").replace(/(?<=ss|x|ch|sh)es$|s$/, "");
