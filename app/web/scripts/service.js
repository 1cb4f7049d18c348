// Calls to the public API, asking for a key when it wants one.

import { element } from "./elements.js";

export class Problem extends Error {
  constructor({ detail, errors }) {
    super(detail);
    this.faults = errors ?? [];
    const inWords = (fault) => [fault.pointer, fault.detail].filter(Boolean).join(": ");
    this.lines = this.faults.length ? this.faults.map(inWords) : [detail];
  }
}

const storedKey = () => sessionStorage.getItem("key");
let asking = null;

/** Resolves to whether one was given. Calls that are refused together share one question. */
export function askForKey(reason = "") {
  const dialog = document.querySelector("#key");
  const input = dialog.querySelector("input");
  asking ??= new Promise((resolve) => {
    dialog.querySelector("#key-reason").textContent = reason;
    dialog.returnValue = input.value = "";
    dialog.onclose = () => {
      const isGiven = dialog.returnValue === "use";
      if (isGiven) sessionStorage.setItem("key", input.value.replace(/[^!-~]/g, ""));
      asking = null;
      resolve(isGiven);
    };
    dialog.showModal();
  });
  return asking;
}

async function send(path, { headers, ...terms } = {}) {
  for (;;) {
    const key = storedKey() ? { Authorization: `Bearer ${storedKey()}` } : {};
    const response = await fetch(path, { ...terms, headers: { ...key, ...headers } }).catch(() => {
      throw new Problem({ detail: "The service cannot be reached." });
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({ detail: `Error ${response.status}` }));
    const reason = storedKey() ? "That key was not accepted." : "This service needs a key.";
    if (response.status !== 401 || !(await askForKey(reason))) throw new Problem(problem);
  }
}

export const get = async (path, headers) => (await send(path, { headers })).json();

export async function post(path, request) {
  const headers = { "Content-Type": "application/json" };
  return (await send(path, { method: "POST", headers, body: JSON.stringify(request) })).json();
}

export async function readTable(kind, body, options = {}) {
  const headers = { "Content-Type": "application/octet-stream" };
  const path = `/v1/tables/${kind}?${new URLSearchParams(options)}`;
  return (await send(path, { method: "POST", headers, body })).json();
}

/** A result is fetched by its path or, where it is not stored, by posting its request again. */
export async function download(path, format, request) {
  const posted = { method: "POST", headers: { "Content-Type": "application/json" } };
  const terms = request && { ...posted, body: JSON.stringify(request) };
  const response = await send(`${path}?format=${format}`, terms);
  const [, name] = response.headers.get("Content-Disposition").match(/"(.+)"/);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export function showAsCurl(path, request) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const words = [`curl -sS ${quoted(location.origin + path)}`];
  if (storedKey()) words.push(`-H "Authorization: Bearer $TRANCHERY_API_KEY"`);
  // A large pool would not fit in an argument. No line of JSON can end the quoted document.
  const json = `-H 'Content-Type: application/json' -H 'Prefer: wait=60' --data-binary @-`;
  if (request) words.push(`${json} <<'REQUEST'\n${JSON.stringify(request, null, 1)}\nREQUEST`);
  const dialog = document.querySelector("#curl");
  const text = dialog.querySelector("textarea");
  text.value = words.join(" \\\n  ");
  dialog.showModal();
  text.setSelectionRange(0, text.value.length, "backward");
  text.scrollTop = 0;
}
