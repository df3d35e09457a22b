// Small pieces that every view is made of.

import { createContext } from "preact";
import { useContext, useEffect, useId, useLayoutEffect, useRef } from "preact/hooks";
import { Problem } from "./api.js";
import { html } from "./ui.js";

/** @typedef {import("./ui.js").View} View */

export const TheModel = createContext(/** @type {import("./model.js").Model} */ (/** @type {unknown} */ (null)));
export const useModel = () => useContext(TheModel);

/**
 * What went wrong, and the id that finds it in the server's log.
 * @param {{error: unknown, retry?: () => void, children?: View}} props
 */
export function Failure({ error, retry, children }) {
  if (!error) return null;
  const id = error instanceof Problem && error.requestId;
  return html`<div class="notice bad" role="alert">
    <p>${error instanceof Error ? error.message : String(error)}</p>
    ${children}
    ${id && html`<p class="quiet">Request id <code>${id}</code></p>`}
    ${retry && html`<button type="button" onClick=${retry}>Try again</button>`}
  </div>`;
}

/**
 * A view's title, which takes the focus so that a screen reader says where the user has come to.
 * @param {{title: string, about?: View, above?: View, children?: View}} props
 */
export function Heading({ title, about, above, children }) {
  const [model, heading] = [useModel(), useRef(/** @type {HTMLElement | null} */ (null))];
  useEffect(() => heading.current?.focus({ preventScroll: true }), []);
  useEffect(() => {
    document.title = `${title} · ${model.title}`;
  }, [title]);
  return html`<header class="heading">
    <div>
      ${above && html`<p class="crumb">${above}</p>`}
      <h1 ref=${heading} tabindex="-1">${title}</h1>
      ${about && html`<p class="quiet">${about}</p>`}
    </div>
    <div class="buttons">${children}</div>
  </header>`;
}

/** @param {{title: string, buttons?: View, children?: View}} props */
export function Section({ title, buttons, children }) {
  return html`<section>
    <header class="heading"><h2>${title}</h2><div class="buttons">${buttons}</div></header>
    ${children}
  </section>`;
}

/** @param {{title: string, children?: View}} props */
export function Empty({ title, children }) {
  return html`<div class="empty"><p><strong>${title}</strong></p>${children}</div>`;
}

/**
 * A modal dialog. Escape closes it, unless something has been typed into it.
 * @param {{title: string, onClose: () => void, children?: View}} props
 */
export function Dialog({ title, onClose, children }) {
  const [dialog, isTouched, id] = [useRef(/** @type {HTMLDialogElement | null} */ (null)), useRef(false), useId()];
  useLayoutEffect(() => {
    const [element, opener] = [dialog.current, document.activeElement];
    element?.showModal();
    return () => {
      element?.close();
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  /** @param {KeyboardEvent} event */
  const onKeyDown = (event) => event.key === "Escape" && isTouched.current && event.preventDefault();
  const onInput = () => {
    isTouched.current = true;
  };
  return html`<dialog ref=${dialog} aria-labelledby=${id} onClose=${onClose} onKeyDown=${onKeyDown} onInput=${onInput}>
    <h2 id=${id}>${title}</h2>
    ${children}
  </dialog>`;
}
