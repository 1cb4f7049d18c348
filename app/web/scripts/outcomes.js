// What fills the side of the page: a job as it runs, or a result.

import { button, card, element, failure, fill, hint, notice, table } from "./elements.js";
import { cancel, isUnfinished, progressBar } from "./lists.js";
import { calibrationView } from "./results/calibration.js";
import { frame } from "./results/frame.js";
import { frontierView } from "./results/frontier.js";
import { pricesView } from "./results/prices.js";
import { structureView } from "./results/structure.js";
import { get, Problem } from "./service.js";

const VIEWS = {
  calibrations: ["Calibration", calibrationView],
  frontiers: ["Frontier", frontierView],
  structures: ["Structure", structureView],
};

/** For the kinds that have no drawing of their own. */
function summaryView(result) {
  const plain = Object.entries(result).filter(([, value]) => typeof value !== "object");
  const columns = { Field: ([field]) => field, Value: ([, value]) => String(value) };
  return card("Summary", table(plain, columns, ".words"), hint("The workbook holds every table."));
}

export async function storedResult(collection, id) {
  const path = `/v1/${collection}/${id}`;
  const result = await get(path);
  const [noun, view] = VIEWS[collection] ?? [collection.replace("-", " "), summaryView];
  return [frame(noun, result, path), view(result)];
}

export const pricedResult = (result, request) => [
  frame("Prices", result, "/v1/prices", request),
  pricesView(result),
];

/** Shows a job in `place` until it ends or the page moves on. Gives its result's route, if any. */
export async function watch(id, place) {
  const [status, message] = [element("div"), element("p.hint", { role: "status" })];
  const stop = () => cancel({ id }).catch((error) => place.append(failure("Not cancelled", error)));
  const working = card("Working", status, message, button("Cancel job", stop));
  let job = await get(`/v1/jobs/${id}`);
  fill(place, working);
  while (isUnfinished(job) && working.isConnected) {
    fill(status, progressBar(job));
    message.textContent = job.progress.message || "Waiting for a worker. Its first start compiles the kernels.";
    job = await get(`/v1/jobs/${id}`, { Prefer: "wait=0.4" });
  }
  if (!working.isConnected) return null;
  if (job.status === "failed") throw new Problem(job.error);
  if (job.status === "cancelled") fill(place, notice("The job was cancelled.", []));
  return job.result_url?.replace("/v1", "#");
}
