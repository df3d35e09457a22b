// One file of a record: its picture if it has one, and the buttons for it.

import { useEffect } from "preact/hooks";
import { download, Problem, request } from "./api.js";
import { Delete, Perform, useDialog } from "./dialogs.js";
import { filled } from "./model.js";
import { Failure } from "./parts.js";
import { inASentence, inWords } from "./schema.js";
import { announce, html, useLoad, useWork } from "./ui.js";

const PICTURE = /^image\/(png|jpeg|gif|webp)$/;

/** @param {{file: import("./model.js").Resource["files"][number], row: import("./json.js").Row, revision: unknown, onChange: () => void}} props */
export function Attachment({ file: { name, read, write, remove }, row, revision, onChange }) {
  const [path, label, about] = [filled((read ?? write)?.path ?? "", row.id), inWords(name), row[name]];
  // A record may say what its file is. Else only asking tells.
  const { value: found, error } = useLoad(
    async (signal) => {
      if (!read || about === null) return null;
      if (about && !PICTURE.test(about.mediaType)) return { picture: "" };
      try {
        const bytes = await (await request(path, { signal })).blob();
        return { picture: PICTURE.test(bytes.type) ? URL.createObjectURL(bytes) : "" };
      } catch (error) {
        if (error instanceof Problem && error.status === 404) return null;
        throw error;
      }
    },
    [path, revision],
  );
  useEffect(() => () => URL.revokeObjectURL(found?.picture ?? ""), [found]);
  const [[dialog, open], saving] = [useDialog(), useWork()];
  const onDone = () => {
    announce("Uploaded");
    onChange();
  };
  return html`<div class="card file">
    ${found?.picture && html`<img src=${found.picture} alt="" />`}
    <p><strong>${label}</strong><br /><span class="quiet">${about ? `${about.name}, ${Number(about.size).toLocaleString()} bytes` : found ? "" : "None yet"}</span></p>
    <div class="buttons">
      ${found && html`<button type="button" onClick=${() => saving.run(() => download(path, about?.name ?? name))}>Download</button>`}
      ${write && html`<button type="button" onClick=${() => open(Perform, { operation: write, path, title: `Upload the ${inASentence(label)}`, verb: "Upload", onDone })}>${found ? "Replace" : "Upload"}</button>`}
      ${found && remove && html`<button type="button" onClick=${() => open(Delete, { path, what: `the ${inASentence(label)}`, verb: "Remove", onDone: onChange })}>Remove</button>`}
    </div>
    <${Failure} error=${error ?? saving.error} />
    ${dialog}
  </div>`;
}
