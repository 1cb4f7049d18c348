// Tranche prices.

import { bars, chart, COLOURS } from "../charts.js";
import { card, cards, hint, table, wideCard } from "../elements.js";
import { decimals, inPercent, percent, points, strikes } from "../formats.js";
import { skewChart } from "./calibration.js";

export function pricesView({ tranches, bounds_method, skew }) {
  const columns = {
    Tranche: strikes,
    "Par spread": (row) => points(row.par_spread_bp),
    ...(bounds_method && {
      Lowest: (row) => points(row.lowest_spread_bp),
      Highest: (row) => points(row.highest_spread_bp),
    }),
    Upfront: (row) => percent(row.upfront),
    "At running": (row) => points(row.running_bp, 0),
    "Expected loss": (row) => percent(row.expected_loss),
    "Risky annuity (years)": (row) => decimals(row.risky_annuity, 3),
  };
  const plot = (title, unit, value) => {
    const trace = bars("", tranches.map(strikes), tranches.map(value), COLOURS[0]);
    const x = { title: "Tranche", type: "category" };
    return card(title, chart([trace], x, { title: `${title} (${unit})` }, { bargap: 0.6 }));
  };
  return cards(
    wideCard("Tranches", table(tranches, columns), bounds_method && hint(bounds_method)),
    plot("Par spread", "bp", (row) => row.par_spread_bp),
    plot("Expected loss", "% of tranche", (row) => inPercent(row.expected_loss)),
    skew && card("Base correlation skew, mapped to this pool", skewChart([["This pool", skew]])),
  );
}
