// Preact with htm, which writes every value as text, and the hooks that all views share.

import htm from "htm";
import { h } from "preact";
import { useCallback, useEffect, useRef, useState } from "preact/hooks";

export const html = htm.bind(h);

/** @typedef {import("preact").ComponentChildren} View */

/**
 * A number that says when to read anew, and the way to raise it.
 * @returns {[number, () => void]}
 */
export function useRevision() {
  const [revision, setRevision] = useState(0);
  return [revision, useCallback(() => setRevision((count) => count + 1), [])];
}

/**
 * Loads something, and again when `keys` change or `reload` is called. What was loaded before stays meanwhile.
 * @template T
 * @param {(signal: AbortSignal) => Promise<T>} load
 * @param {unknown[]} keys
 * @returns {{value?: T, error?: unknown, isLoading: boolean, reload: () => void}}
 */
export function useLoad(load, keys) {
  const [state, setState] = useState(/** @type {{value?: T, error?: unknown, isLoading: boolean}} */ ({ isLoading: true }));
  const [round, reload] = useRevision();
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    setState((before) => ({ ...before, isLoading: true }));
    load(signal).then(
      (value) => signal.aborted || setState({ value, isLoading: false }),
      (error) => signal.aborted || setState({ error, isLoading: false }),
    );
    return () => controller.abort();
  }, [...keys, round]);
  return { ...state, reload };
}

/**
 * Runs one piece of work at a time: a second call while one is under way does nothing.
 * @returns {{run: (work: () => Promise<unknown>) => Promise<void>, error: unknown, isBusy: boolean}}
 */
export function useWork() {
  // State would change only at the next render, which a double click does not wait for.
  const isRunning = useRef(false);
  const [state, setState] = useState(/** @type {{error: unknown, isBusy: boolean}} */ ({ error: null, isBusy: false }));
  /** @param {() => Promise<unknown>} work */
  const run = async (work) => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState((before) => ({ ...before, isBusy: true }));
    const error = await work().then(
      () => null,
      (failure) => failure,
    );
    isRunning.current = false;
    setState({ error, isBusy: false });
  };
  return { ...state, run };
}

/**
 * What an input holds.
 * @param {Event} event
 */
export const typed = (event) => /** @type {HTMLInputElement} */ (event.target).value;

/**
 * Says that something has been done, to the eye and to a screen reader.
 * @param {string} text
 */
export function announce(text) {
  const toast = document.createElement("p");
  toast.textContent = text;
  document.getElementById("toasts")?.replaceChildren(toast);
  setTimeout(() => toast.remove(), 4000);
}
