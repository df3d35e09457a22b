// Signing in, and asking for a link to reset the password.

import { useEffect, useState } from "preact/hooks";
import { call, signInAs } from "./api.js";
import { Form } from "./form.js";
import { useModel } from "./parts.js";
import { html, useWork } from "./ui.js";

const AUTOCOMPLETE = { email: "username", password: "current-password" };

/** @param {{operation: import("./model.js").Operation, verb: string, onDone: (answer: any) => void}} props */
function Ask({ operation, verb, onDone }) {
  const [values, setValues] = useState({});
  const work = useWork();
  useEffect(() => document.querySelector("input")?.focus(), []);
  const submit = async () => onDone((await call(operation.path, { method: "POST", body: values })).data);
  const fields = operation.fields.map((field) => ({ ...field, hint: "" }));
  return html`<${Form} fields=${fields} values=${values} onChange=${setValues} work=${work} onSubmit=${submit} verb=${verb} autocomplete=${AUTOCOMPLETE} />`;
}

/** @param {{onSignedIn?: () => void}} props */
export function SignIn({ onSignedIn }) {
  const model = useModel();
  const [step, setStep] = useState(/** @type {"sign in" | "forgot" | "sent"} */ ("sign in"));
  const [login, forgot] = ["login", "forgot"].map((name) => model.find("POST", `/api/auth/${name}`));
  useEffect(() => {
    document.title = `Sign in · ${model.title}`;
  }, []);
  /** @param {import("./api.js").Tokens} tokens */
  const enter = (tokens) => {
    onSignedIn?.();
    signInAs(tokens);
  };
  return html`<main class="gate"><div class="card stack">
    <p class="brand">${model.title}</p>
    <h1>${step === "sign in" ? "Sign in" : "Reset your password"}</h1>
    ${!login && html`<p>The console signs in through the stock auth component, which this app does not have.</p>`}
    ${login && step === "sign in" && html`<${Ask} key="in" operation=${login} verb="Sign in" onDone=${enter} />`}
    ${step === "forgot" && html`<${Ask} key="forgot" operation=${forgot} verb="Mail me a link" onDone=${() => setStep("sent")} />`}
    ${step === "sent" && html`<p class="notice good" role="status">If that address has an account, a link is on its way. It works for an hour.</p>`}
    ${forgot && html`<button type="button" class="link" onClick=${() => setStep(step === "sign in" ? "forgot" : "sign in")}>${step === "sign in" ? "Forgot your password?" : "Back to signing in"}</button>`}
  </div></main>`;
}
