// A capital structure: its step-up attachments against the flat ones.

import { chart, colour, line, LOGARITHMIC } from "../charts.js";
import { badge, cards, figures, table, wideCard } from "../elements.js";
import { inPercent, percent, points, titleOf } from "../formats.js";
import { poolCards } from "./pool.js";

function scheduleChart({ step_years, step_up, flat }) {
  const years = [0, ...step_years];
  const steps = (tranche, position, suffix, style) => {
    const levels = [tranche.attachments[0], ...tranche.attachments].map(inPercent);
    return line(tranche.name + suffix, years, levels, colour(position), { shape: "vh", ...style });
  };
  const traces = step_up.tranches.flatMap((tranche, position) => [
    steps(tranche, position, "", { width: 3 }),
    ...(flat ? [steps(flat.tranches[position], position, ", flat", { dash: "dash", width: 1.5 })] : []),
  ]);
  const levels = traces.flatMap((trace) => trace.y);
  // A very senior tranche would otherwise flatten the steps of the rest.
  const isWide = Math.min(...levels) > 0 && Math.max(...levels) > 15 * Math.min(...levels);
  const y = isWide
    ? { title: "Attachment (% of pool, log scale)", ...LOGARITHMIC }
    : { title: "Attachment (% of pool)", rangemode: "tozero" };
  return chart(traces, { title: "Years" }, y);
}

export function structureView(result) {
  const { step_up, flat } = result;
  const steps = result.step_years.map((years, step) => [
    `To ${years.toFixed(2)}y`,
    (tranche) => percent(tranche.attachments[step]),
  ]);
  const holds = ({ default_probability: found, max_default_probability: limit }) =>
    limit != null && (found <= limit ? badge("Yes", ".good") : badge("No", ".bad"));
  return [
    figures({
      "Payments, step-up (% of pool)": percent(step_up.cost, 3),
      "Payments, flat (% of pool)": flat && percent(flat.cost, 3),
      Saving: flat && percent(result.saving, 1),
      "Pool's income": points(result.income_bp),
    }),
    cards(
      wideCard("Step-up against flat attachments", scheduleChart(result)),
      wideCard(
        "Attachments",
        table(step_up.tranches, {
          Tranche: (tranche) => tranche.name,
          ...Object.fromEntries(steps),
          Flat: (_, position) => percent(flat?.tranches[position].attachments[0]),
        }),
      ),
      wideCard(
        "Ratings",
        table(step_up.tranches, {
          Tranche: (tranche) => tranche.name,
          "Default probability": (tranche) => percent(tranche.default_probability, 3),
          Interval: (tranche) => tranche.default_probability_interval.map((p) => percent(p, 3)).join(" to "),
          Limit: (tranche) => percent(tranche.max_default_probability, 3),
          "Within it": holds,
        }),
      ),
      result.initial && poolCards(result.request, result.weights, `The pool of ${titleOf(result)}`),
    ),
  ];
}
