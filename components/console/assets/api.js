// Calling the app's public API as the signed-in user.

import { parse, stringify } from "./json.js";

/** What a proxy has put before the app's paths. */
export const PREFIX = new URL("..", import.meta.url).pathname.slice(0, -1);
const STORED_AS = `sprig tokens ${PREFIX}`;

/** @typedef {{field: string, message: string}} Violation */
/** @typedef {{token: string, refreshToken: string}} Tokens */
/** @typedef {{method?: string, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options */

/** The error envelope, or what stands for it where a proxy or the network has failed. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} text
   * @param {string | null} requestId
   */
  constructor(status, text, requestId) {
    /** @type {{detail?: string, violations?: Violation[]}} */
    let envelope = {};
    try {
      envelope = JSON.parse(text) ?? {};
    } catch {}
    super(envelope.detail ?? (status ? `The server answered ${status}` : "The server cannot be reached. Nothing that you typed is lost"));
    this.status = status;
    this.violations = envelope.violations ?? [];
    this.requestId = requestId;
  }
}

/** @returns {Tokens | null} */
export function tokens() {
  return JSON.parse(localStorage.getItem(STORED_AS) ?? "null");
}

/** @param {Tokens | null} pair */
export function keepTokens(pair) {
  if (pair) localStorage.setItem(STORED_AS, JSON.stringify({ token: pair.token, refreshToken: pair.refreshToken }));
  else localStorage.removeItem(STORED_AS);
}

/**
 * Calls `listener` when the user is signed in or out, in this tab or another.
 * @param {() => void} listener
 */
export function onSignInChange(listener) {
  addEventListener("signinchange", listener);
  addEventListener("storage", (event) => {
    if (event.key === STORED_AS && !(event.oldValue && event.newValue)) listener();
  });
}

/** @param {Tokens | null} pair */
export function signInAs(pair) {
  keepTokens(pair);
  dispatchEvent(new Event("signinchange"));
}

let renewals = Promise.resolve();

/**
 * A refresh token that is used twice ends its sign-in, so requests and tabs take turns.
 * @param {string} refused
 */
function renew(refused) {
  const trade = async () => {
    const pair = tokens();
    if (pair?.token !== refused) return;
    const answer = await send("/api/auth/refresh", { method: "POST", body: { refreshToken: pair.refreshToken } }, undefined);
    if (answer.ok) keepTokens(await answer.json());
    else if (answer.status === 401) signInAs(null);
  };
  const inTurn = async () => await (navigator.locks ? navigator.locks.request(STORED_AS, trade) : trade());
  renewals = renewals.then(inTurn, inTurn);
  return renewals;
}

/**
 * @param {string} path
 * @param {Options} options
 * @param {string | undefined} token
 */
async function send(path, { method, body, headers, signal }, token) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const all = { ...(isJson && { "content-type": "application/json" }), ...(token && { authorization: `Bearer ${token}` }), ...headers };
  try {
    return await fetch(PREFIX + path, { method, headers: all, signal, body: isJson ? stringify(body) : body, cache: "no-store" });
  } catch {
    throw new Problem(0, "", null);
  }
}

/**
 * Makes `attempt` with the access token, and once more with a new one if that has expired.
 * @param {(token: string | undefined) => Promise<Response>} attempt
 */
async function authorized(attempt) {
  const token = tokens()?.token;
  let answer = await attempt(token);
  if (answer.status === 401 && token) {
    await renew(token);
    const renewed = tokens()?.token;
    // Never without one, which in `dev` would be as the administrator.
    if (renewed && renewed !== token) answer = await attempt(renewed);
  }
  if (!answer.ok) throw new Problem(answer.status, await answer.text(), answer.headers.get("x-request-id"));
  return answer;
}

/**
 * The answer, unread. A failure is thrown as a `Problem`.
 * @param {string} path
 * @param {Options} [options]
 */
export const request = (path, options = {}) => authorized((token) => send(path, options, token));

/**
 * @param {Response} answer
 * @returns {Promise<{data: any, etag: string}>}
 */
async function read(answer) {
  const [text, isJson] = [await answer.text(), answer.headers.get("content-type")?.includes("json")];
  return { data: isJson ? parse(text) : text, etag: answer.headers.get("etag") ?? "" };
}

/**
 * @param {string} path
 * @param {Options} [options]
 */
export const call = (path, options) => request(path, options).then(read);

/**
 * Posts a CSV file. `fetch` cannot tell how much has been sent.
 * @param {string} path
 * @param {File} file
 * @param {Record<string, string>} headers
 * @param {(share: number) => void} onProgress
 */
export function postCsv(path, file, headers, onProgress) {
  /** @type {(token: string | undefined) => Promise<Response>} */
  const attempt = (token) =>
    new Promise((resolve, reject) => {
      const exchange = new XMLHttpRequest();
      exchange.open("POST", PREFIX + path);
      const all = { "content-type": "text/csv", ...headers, ...(token && { authorization: `Bearer ${token}` }) };
      for (const [name, value] of Object.entries(all)) exchange.setRequestHeader(name, value);
      exchange.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
      exchange.onerror = () => reject(new Problem(0, "", null));
      exchange.onload = () => {
        const kept = ["content-type", "x-request-id"].map((name) => [name, exchange.getResponseHeader(name) ?? ""]);
        resolve(new Response(exchange.responseText, { status: exchange.status, headers: Object.fromEntries(kept) }));
      };
      exchange.send(file);
    });
  return authorized(attempt).then(read);
}

/**
 * Saves an answer as a file, of a type that no browser runs.
 * @param {string} path
 * @param {string} name
 */
export async function download(path, name) {
  const bytes = await (await request(path)).blob();
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" })),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A new `Idempotency-Key`. */
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
