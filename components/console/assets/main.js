// Starting up, and the frame around each view.

import { render } from "preact";
import { useEffect, useErrorBoundary, useState } from "preact/hooks";
import { Account } from "./account.js";
import { call, onSignInChange, PREFIX, Problem, request, signInAs, tokens } from "./api.js";
import { ListPage } from "./list-page.js";
import { Model } from "./model.js";
import { Overview } from "./overview.js";
import { Empty, Failure, Heading, TheModel, useModel } from "./parts.js";
import { RecordPage } from "./record-page.js";
import { linkTo, useRoute } from "./route.js";
import { SignIn } from "./sign-in.js";
import { html, useLoad, useRevision, useWork } from "./ui.js";

/** @typedef {ReturnType<typeof useRoute>} Route */

/** In `dev` a request without credentials is the administrator's, so asking who one is signs one in. */
async function start() {
  const anonymous = (/** @type {unknown} */ error) => {
    if (error instanceof Problem && [401, 404].includes(error.status)) return { data: {} };
    throw error;
  };
  const [document, profile] = await Promise.all([
    request("/openapi.json").then((answer) => answer.json()),
    call("/api/auth/profile").catch(anonymous),
  ]);
  return new Model(document, profile.data);
}

/** @param {Route} route */
function View({ segments: [page, slug, id], query }) {
  const resource = useModel().resources.find((known) => page === "r" && known.slug === slug);
  const [error, retry] = useErrorBoundary();
  if (error) return html`<${Failure} error=${error} retry=${retry} />`;
  if (!page) return html`<${Overview} query=${query} />`;
  if (page === "account") return html`<${Account} query=${query} />`;
  if (id && resource?.show) return html`<${RecordPage} resource=${resource} id=${id} query=${query} />`;
  if (!id && resource?.operation.isAllowed) return html`<${ListPage} resource=${resource} query=${query} />`;
  return html`<${Heading} title="Not found" /><${Empty} title="There is no such page, or it is not for you"><a href="#/">Go to the overview</a><//>`;
}

/** @param {{route: Route}} props */
function Frame({ route }) {
  const model = useModel();
  const [isOpen, setOpen] = useState(false);
  const [here, leaving] = [route.segments.join("/"), useWork()];
  useEffect(() => {
    setOpen(false);
    scrollTo(0, 0);
  }, [here]);
  /** @type {(href: string, words: string) => import("./ui.js").View} */
  const link = (href, words) =>
    html`<a href=${href} aria-current=${href === `#/${route.segments.slice(0, 2).join("/")}` ? "page" : undefined}>${words}</a>`;
  const signOut = async () => {
    await call("/api/auth/logout", { method: "POST", body: { refreshToken: tokens()?.refreshToken } }).finally(() => signInAs(null));
    location.hash = "#/";
  };
  return html`<div class="frame">
    <button type="button" class="skip" onClick=${() => document.querySelector("h1")?.focus()}>Skip to the content</button>
    <header class="side">
      <div class="top">
        <a class="brand" href="#/">${model.title}</a>
        <button type="button" class="menu" aria-expanded=${isOpen} aria-controls="pages" onClick=${() => setOpen(!isOpen)}>Menu</button>
      </div>
      <nav id="pages" class=${isOpen ? "open" : ""} aria-label="Pages">
        ${link("#/", "Overview")}
        <hr />
        ${model.listed.map((resource) => link(linkTo(resource), resource.title))}
        <span class="spacer" />
        <hr />
        ${model.find("GET", "/swagger-ui.html") && html`<a href="${PREFIX}/swagger-ui.html">API reference</a>`}
        ${link("#/account", "Account")}
        ${tokens() ? html`<button type="button" onClick=${() => leaving.run(signOut)}>Sign out</button>` : link("#/sign-in", "Sign in as a user")}
        <p class="quiet who">${tokens() ? model.user.email : "Administrator of dev"}</p>
      </nav>
    </header>
    <main><${View} key=${here} ...${route} /></main>
  </div>`;
}

function Console() {
  const [signIns, countSignIn] = useRevision();
  const { value: model, error, isLoading, reload } = useLoad(start, [signIns]);
  const route = useRoute();
  useEffect(() => onSignInChange(countSignIn), []);
  if (isLoading || !model) return html`<main class="gate">${!isLoading && html`<${Failure} error=${error} retry=${reload} />`}</main>`;
  const wantsToSignIn = route.segments[0] === "sign-in";
  return html`<${TheModel.Provider} value=${model}>
    ${model.user.id === undefined || wantsToSignIn ? html`<${SignIn} onSignedIn=${() => wantsToSignIn && location.replace("#/")} />` : html`<${Frame} route=${route} />`}
  <//>`;
}

render(html`<${Console} />`, document.getElementById("console") ?? document.body);
