// The user's own page: their profile, password, API keys and sign-ins.

import { signInAs } from "./api.js";
import { Delete, Perform, useDialog } from "./dialogs.js";
import { filled } from "./model.js";
import { Dialog, Heading, Section, useModel } from "./parts.js";
import { linkTo } from "./route.js";
import { Table } from "./table.js";
import { announce, html, useRevision } from "./ui.js";

/** @typedef {import("./json.js").Row} Row */

const [KEYS, SIGN_INS] = ["/api/auth/keys", "/api/auth/sessions"];

/** @param {{secret: string, onClose: () => void}} props */
function NewKey({ secret, onClose }) {
  const copy = () => navigator.clipboard.writeText(secret).then(() => announce("Copied"));
  return html`<${Dialog} title="Your new API key" onClose=${onClose}><div class="stack">
    <p>Copy it now, as it is not shown again. Send it as <code>Authorization: Bearer …</code></p>
    <input readonly aria-label="API key" value=${secret} onFocus=${(/** @type {Event} */ event) => /** @type {HTMLInputElement} */ (event.target).select()} />
    <div class="buttons end">${navigator.clipboard && html`<button type="button" onClick=${copy}>Copy</button>`}<button type="button" class="primary" onClick=${onClose}>Close</button></div>
  </div><//>`;
}

/** @param {{query: URLSearchParams}} props */
export function Account({ query }) {
  const model = useModel();
  const { user } = model;
  const [dialog, open] = useDialog();
  const [revision, refresh] = useRevision();
  const [keys, signIns] = [KEYS, SIGN_INS].map((path) => model.find("GET", path)).map((operation) => operation && model.list(operation));
  const [password, users] = [
    model.find("POST", "/api/auth/password"),
    model.resources.find(({ operation }) => operation.listed === "User"),
  ];
  const isBuiltIn = String(user.id) === "0";

  /** @param {Row} made */
  const onMade = (made) => {
    refresh();
    open(NewKey, { secret: made.key });
  };
  /** @param {Row} key */
  const revoke = (key) =>
    html`<button type="button" class="small" aria-label="Revoke ${key.name}" onClick=${() => open(Delete, { path: filled(`${KEYS}/{id}`, key.id), what: `“${key.name}”`, verb: "Revoke", onDone: refresh })}>Revoke</button>`;
  /** @param {Row} one */
  const end = (one) =>
    one.current
      ? html`<span class="badge good">This one</span>`
      : html`<button type="button" class="small" aria-label="End sign-in ${String(one.id)}" onClick=${() => open(Delete, { path: filled(`${SIGN_INS}/{id}`, one.id), what: "this sign-in", verb: "End", onDone: refresh })}>End</button>`;
  const changePassword = () =>
    open(Perform, {
      operation: password,
      path: password?.path,
      title: "Change password",
      verb: "Change",
      about: "This signs you out everywhere, and ends your API keys",
      onDone: () => signInAs(null),
    });
  const makeKey = () => open(Perform, { operation: keys?.create, path: KEYS, title: "New API key", verb: "Create", onDone: onMade });
  const endOthers = () => open(Delete, { path: SIGN_INS, what: "all other sign-ins", verb: "End", onDone: refresh });
  return html`
    <${Heading} title="Account" about="${user.name} · ${user.email}">
      ${users?.show && !isBuiltIn && html`<a class="button" href=${linkTo(users, user.id)}>Profile</a>`}
      ${password && !isBuiltIn && html`<button type="button" onClick=${changePassword}>Change password</button>`}
    <//>
    ${
      keys &&
      html`<${Section} title="API keys" buttons=${html`<button type="button" onClick=${makeKey}>New API key</button>`}>
      <${Table} list=${{ ...keys, title: "API keys" }} path=${KEYS} query=${query} scope="keys." revision=${revision} buttons=${revoke} without=${["id"]}
        next=${html`<p class="quiet">A key lets a script act as you without your password. Make one with “New API key”.</p>`} />
    <//>`
    }
    ${
      signIns &&
      !isBuiltIn &&
      html`<${Section} title="Sign-ins" buttons=${html`<button type="button" onClick=${endOthers}>End all others</button>`}>
      <${Table} list=${{ ...signIns, title: "Sign-ins" }} path=${SIGN_INS} query=${query} scope="sign-ins." revision=${revision} buttons=${end} without=${["id", "current"]} />
    <//>`
    }
    ${dialog}`;
}
