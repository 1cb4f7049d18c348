// One choice of weights: its names, its sectors, and the ways to go on with it.

import { bars, chart, COLOURS, plain } from "../charts.js";
import { adoptPool } from "../draft.js";
import { button, card, element, hint, table } from "../elements.js";
import { inPercent, percent } from "../formats.js";

export function poolCards(request, weights, title) {
  const known = new Map(request.portfolio?.names?.map((name) => [name.id, name]));
  const held = Object.entries(weights)
    .filter(([, weight]) => weight)
    .map(([id, weight]) => ({ ...known.get(id), id, weight }))
    .sort((one, other) => other.weight - one.weight);
  const mix = [...Map.groupBy(held, (name) => name.sector ?? "No sector")]
    .map(([sector, names]) => [plain(sector), names.reduce((sum, name) => sum + name.weight, 0)])
    .sort((one, other) => one[1] - other[1]);
  const trace = bars("", mix.map(([, sum]) => inPercent(sum)), mix.map(([name]) => name), COLOURS[0]);
  const go = (text, screen) =>
    button(text, () => {
      adoptPool(request, weights, title);
      location.hash = `#/${screen}`;
    });
  const columns = {
    Name: (name) => name.id,
    Sector: (name) => name.sector,
    Rating: (name) => name.rating,
    Weight: (name) => percent(name.weight),
  };
  return [
    card(
      title,
      request.portfolio &&
        element("div.actions", {}, go("Price this pool", "price"), go("Structure this pool", "structure")),
      table(held, columns),
    ),
    card(
      "Sector mix",
      held.some((name) => name.sector)
        ? chart([{ ...trace, orientation: "h" }], { title: "Weight (% of pool)" }, { title: "Sector", type: "category" })
        : hint("These names have no sectors."),
    ),
  ];
}
