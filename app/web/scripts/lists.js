// Jobs and stored results, a page at a time.

import { badge, button, card, element, failure, fill, hint, table } from "./elements.js";
import { moment, titleOf } from "./formats.js";
import { get, post, showAsCurl } from "./service.js";

const TONES = { succeeded: ".good", failed: ".bad" };
const COLLECTIONS = {
  calibrations: "Calibrations",
  frontiers: "Frontiers",
  structures: "Structures",
  revaluations: "Revaluations",
  "scenario-sets": "Scenario sets",
  sensitivities: "Sensitivities",
  "cdo-squared": "CDO-squared",
};

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);
export const cancel = (job) => post(`/v1/jobs/${job.id}/cancel`);
export const progressBar = (job) =>
  element("progress", { value: job.progress.fraction, "aria-label": "Progress" });

function paged(title, path, columns, { everyMilliseconds, hidesIfEmpty } = {}) {
  const body = element("div");
  const whole = card(title, body);
  whole.hidden = Boolean(hidesIfEmpty);
  let [url, last] = [path, ""];
  async function load() {
    const page = await get(url);
    if (last === (last = JSON.stringify(page))) return;
    const turn = (text, to) => button(text, () => ((url = to), refresh()), "", { id: path + text });
    const focused = document.activeElement.id;
    fill(
      body,
      page.items.length ? table(page.items, columns, ".words") : hint("None yet."),
      element(
        "div.actions.paging",
        {},
        url !== path && turn("Newest", path),
        page.next_cursor && turn("Older", `${path}?cursor=${encodeURIComponent(page.next_cursor)}`),
        button("curl", () => showAsCurl(url)),
      ),
    );
    whole.hidden &&= !page.items.length;
    document.getElementById(focused)?.focus();
  }
  const refresh = () =>
    load().then(
      () => true,
      (error) => {
        last = "";
        fill(body, failure("They cannot be listed", error), button("Try again", keepFresh));
      },
    );
  async function keepFresh() {
    if ((await refresh()) && everyMilliseconds) {
      setTimeout(() => whole.isConnected && keepFresh(), everyMilliseconds);
    }
  }
  keepFresh();
  return whole;
}

export function jobsView() {
  const stop = (job) => (event) =>
    cancel(job).catch((error) => event.target.replaceWith(failure("Not cancelled", error)));
  const columns = {
    Job: (job) => element("a", { href: `#/jobs/${job.id}`, id: job.id }, job.id),
    Kind: (job) => job.kind.replaceAll("_", " "),
    Status: (job) => badge(job.status, TONES[job.status]),
    Posted: (job) => moment(job.created_at),
    Progress: (job) => (job.status === "running" ? progressBar(job) : job.error?.title),
    Action: (job) => isUnfinished(job) && button("Cancel", stop(job), "", { id: `cancel-${job.id}` }),
  };
  return paged("Newest first", "/v1/jobs", columns, { everyMilliseconds: 1000 });
}

export function resultsView() {
  return Object.entries(COLLECTIONS).map(([collection, title], position) => {
    const columns = {
      Result: (item) => element("a", { href: `#/${collection}/${item.id}` }, titleOf(item)),
      Stored: (item) => moment(item.created_at),
      ...(position === 0 && {
        Fit: (item) => (item.converged ? badge("Converged", ".good") : badge("Did not converge", ".bad")),
      }),
    };
    return paged(title, `/v1/${collection}`, columns, { hidesIfEmpty: position > 2 });
  });
}
