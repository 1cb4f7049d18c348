// Routes: #/SCREEN, #/jobs/ID, and #/COLLECTION/ID for a stored result.

import { loadExample } from "./draft.js";
import { button, element, failure, fill, notice } from "./elements.js";
import { clearFaults, markFaults } from "./fields.js";
import { FORMS } from "./forms.js";
import { jobsView, resultsView } from "./lists.js";
import { pricedResult, storedResult, watch } from "./outcomes.js";
import { askForKey, post, showAsCurl } from "./service.js";

const LISTS = { jobs: ["Jobs", jobsView], results: ["Results", resultsView] };
const main = document.querySelector("main");
let redrawForm = () => {};

function requestForm(form, outcome) {
  const panels = element("div.panels");
  const run = element("button.primary", {}, form.action);
  // The request whose result is on show, if it was made here.
  let answered = null;
  const stale = notice("The inputs have changed since this result was made.", []);
  const checkStale = () => {
    if (answered && answered !== JSON.stringify(form.request())) outcome.prepend(stale);
    else stale.remove();
  };

  async function submit(event) {
    event.preventDefault();
    const request = JSON.stringify(form.request());
    clearFaults(panels);
    run.disabled = true;
    try {
      const answer = await post(form.path, JSON.parse(request));
      answered = null;
      if (answer.status) {
        history.pushState(null, "", `#/jobs/${answer.id}`);
        const route = await watch(answer.id, outcome);
        if (!route) return;
        history.replaceState(null, "", route);
        fill(outcome, await storedResult(...route.split("/").slice(1)));
      } else {
        fill(outcome, pricedResult(answer, JSON.parse(request)));
      }
      answered = request;
      checkStale();
      outcome.querySelector("h1").focus();
    } catch (error) {
      answered = null;
      fill(outcome, failure("No result", error));
      markFaults(panels, error.faults ?? []);
    } finally {
      run.disabled = false;
    }
  }

  redrawForm = () => {
    const { id, dataset } = document.activeElement;
    const { scrollTop } = panels;
    fill(panels, form.panels()).scrollTop = scrollTop;
    document.getElementById(dataset.then ?? id)?.focus();
    checkStale();
  };
  redrawForm();
  const curl = button("Show as curl", () => showAsCurl(form.path, form.request()));
  const footer = element("footer", {}, element("div.actions", {}, run, curl));
  const terms = { onsubmit: submit, oninput: checkStale, onchange: checkStale };
  return element("form.request", { ...terms, "aria-label": form.action }, panels, footer);
}

async function route() {
  const [, first, id] = location.hash.match(/^#\/([a-z-]+)(?:\/([\w-]+))?$/) ?? [];
  const isKnown = id || Object.hasOwn({ ...FORMS, ...LISTS }, first);
  const screen = !isKnown ? "calibrate" : !id || first === "jobs" ? first : "results";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${screen}` ? "page" : null;
  }
  const outcome = element("div.outcome");
  const form = FORMS[screen];
  redrawForm = () => {};
  fill(main, form && requestForm(form, outcome), outcome);
  try {
    if (form) {
      const words = [element("h1", {}, form.action), element("p", {}, form.invitation)];
      fill(outcome, element("div.empty", {}, words));
    } else if (!id) {
      fill(outcome, element("h1", {}, LISTS[screen][0]), LISTS[screen][1]());
    } else if (first === "jobs") {
      const next = await watch(id, outcome);
      if (next) location.replace(next);
    } else {
      fill(outcome, await storedResult(first, id));
    }
  } catch (error) {
    fill(outcome, failure("No result", error));
  }
}

document.querySelector("#example").onclick = async () => {
  try {
    await loadExample();
    history.pushState(null, "", "#/calibrate");
    await route();
    document.querySelector(".primary").focus();
  } catch (error) {
    document.querySelector(".outcome").prepend(failure("The example was not loaded", error));
  }
};
document.querySelector("#change-key").onclick = async () => (await askForKey()) && route();
// A file that misses its place would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("redraw", () => redrawForm());
addEventListener("hashchange", route);
route();
