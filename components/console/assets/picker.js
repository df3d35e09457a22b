// Choosing a record of another resource, by searching for it or by its id.

import { useState } from "preact/hooks";
import { Digits } from "./json.js";
import { titleOf } from "./model.js";
import { readPage } from "./rows.js";
import { html, typed, useLoad } from "./ui.js";
import { useName } from "./value.js";

const SHOWN = 8;

/**
 * @param {import("./model.js").Resource | undefined} resource
 * @param {string} text
 * @param {AbortSignal} signal
 */
async function search(resource, text, signal) {
  const id = text.match(/^#?(\d{1,18})$/)?.[1];
  if (!resource?.operation.isAllowed) return id ? [{ id, name: `#${id}` }] : [];
  await new Promise((resolve) => setTimeout(resolve, text ? 150 : 0));
  const { operation, naming, filters } = resource;
  const by = operation.parameters.has("q") ? "q" : naming && filters.includes(naming) ? `${naming.name}[contains]` : "";
  const wishes = [id && filters.length ? { "id[eq]": id } : null, !text ? {} : by ? { [by]: text } : null].filter((wish) => wish !== null);
  const pages = await Promise.all(
    wishes.map((wish) => readPage(resource, operation.path, /** @type {Record<string, string>} */ (wish), SHOWN, signal)),
  );
  const found = new Map(pages.flatMap(({ rows }) => rows).map((row) => [String(row.id), titleOf(resource, row)]));
  return [...found].map(([id, name]) => ({ id, name }));
}

/** @param {{field: import("./schema.js").Field, value: unknown, onChange: (value: unknown) => void, attributes: Record<string, unknown>}} props */
export function Picker({ field, value, onChange, attributes }) {
  const chosen = value === null || value === undefined ? "" : String(value);
  const { resource, name } = useName(field.target, chosen);
  /** What is being searched for, while the list is open. */
  const [text, setText] = useState(/** @type {string | null} */ (null));
  const [active, setActive] = useState(0);
  const found = useLoad(async (signal) => (text === null ? [] : await search(resource, text.trim(), signal)), [text]);
  const [options, listId] = [text === null ? [] : (found.value ?? []), `${attributes.id}-options`];

  /** @param {{id: string}} option */
  const choose = ({ id }) => {
    onChange(new Digits(id));
    setText(null);
  };
  /** @param {Event} event */
  const onInput = (event) => {
    setText(typed(event));
    setActive(0);
    onChange(null);
  };
  /** @param {KeyboardEvent} event */
  const onKeyDown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && text === null) setText("");
    else if (step) setActive((active + step + options.length) % (options.length || 1));
    else if (text === null) return;
    else if (event.key === "Escape") setText(null);
    else if (event.key !== "Enter") return;
    else if (options[active] && !found.isLoading) choose(options[active]);
    event.preventDefault();
  };
  const option = (/** @type {{id: string, name: string}} */ one, /** @type {number} */ n) =>
    html`<li id="${listId}-${n}" role="option" aria-selected=${n === active} onClick=${() => choose(one)}><span>${one.name}</span><span class="quiet">#${one.id}</span></li>`;
  return html`<div class="picker">
    <input ...${attributes} type="text" role="combobox" autocomplete="off" aria-autocomplete="list" aria-controls=${listId}
      aria-expanded=${options.length > 0} aria-activedescendant=${options[active] && `${listId}-${active}`}
      placeholder=${resource?.operation.isAllowed ? "Search, or type an id" : "Type an id"} value=${text ?? (chosen && name)}
      onInput=${onInput} onKeyDown=${onKeyDown} onClick=${() => setText(text ?? "")} onBlur=${() => setText(null)} />
    <ul id=${listId} role="listbox" aria-label=${field.label} hidden=${!options.length} onMouseDown=${(/** @type {Event} */ event) => event.preventDefault()}>
      ${options.map(option)}
    </ul>
    ${text && !found.isLoading && !options.length && html`<p class="hint" role="status">${found.error ? String(found.error) : "Nothing matches."}</p>`}
  </div>`;
}
