// Following an event stream. It is read with `fetch`, so the token stays in a header.

import { useEffect, useRef, useState } from "preact/hooks";
import { Problem, request } from "./api.js";

/** The least time between two refreshes, in milliseconds. */
const CALM = 700;

/**
 * @param {string} path
 * @param {{lastId: string}} place
 * @param {AbortSignal} signal
 * @param {(isOpen: boolean) => void} onState
 * @param {(data: string) => void} onEvent
 */
async function follow(path, place, signal, onState, onEvent) {
  for (let pause = 1000; !signal.aborted; pause = Math.min(2 * pause, 30_000)) {
    try {
      const answer = await request(path, { signal, headers: { accept: "text/event-stream", "last-event-id": place.lastId } });
      const reader = answer.body?.pipeThrough(new TextDecoderStream()).getReader();
      onState(true);
      pause = 1000;
      for (let rest = "", chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
        const blocks = (rest + chunk.value).split("\n\n");
        rest = blocks.pop() ?? "";
        for (const block of blocks) {
          const field = (/** @type {string} */ name) =>
            block
              .split("\n")
              .find((line) => line.startsWith(name))
              ?.slice(name.length);
          const [isFirst, data] = [!place.lastId, field("data: ")];
          place.lastId = field("id: ") ?? place.lastId;
          // Something may have changed between the view's own read and the stream's start.
          if (data || isFirst) onEvent(data ?? "{}");
        }
      }
    } catch (error) {
      if (error instanceof Problem && [400, 401, 403, 404].includes(error.status)) return onState(false);
    }
    onState(false);
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/**
 * Calls `refresh` after changes: to any record, or to the one with `id`. Returns whether the stream is open.
 * A hidden tab lets go of it, as a browser opens only six connections to a host, and resumes later.
 * @param {string | undefined} path
 * @param {() => void} refresh
 * @param {string} [id]
 */
export function useLive(path, refresh, id) {
  const [isOpen, setOpen] = useState(false);
  const latest = useRef(refresh);
  latest.current = refresh;
  useEffect(() => {
    if (!path) return;
    const place = { lastId: "" };
    let controller = new AbortController();
    let timer = 0;
    /** @param {string} data */
    const onEvent = (data) => {
      const changed = data.match(/^\{"id":(\d+)/)?.[1];
      if (timer || (id && changed && changed !== id)) return;
      timer = setTimeout(() => {
        timer = 0;
        latest.current();
      }, CALM);
    };
    const open = () => {
      controller.abort();
      controller = new AbortController();
      const { signal } = controller;
      if (!document.hidden) follow(path, place, signal, (state) => signal.aborted || setOpen(state), onEvent);
    };
    open();
    document.addEventListener("visibilitychange", open);
    return () => {
      document.removeEventListener("visibilitychange", open);
      controller.abort();
      clearTimeout(timer);
    };
  }, [path, id]);
  return isOpen;
}
