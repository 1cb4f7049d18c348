// A frontier, with any others laid over it, and the pool at the chosen point.

import { chart, colour, line } from "../charts.js";
import { button, cards, element, failure, figures, fill, hint, table, wideCard, warnings } from "../elements.js";
import { decimals, inPercent, METHODS, percent, points, strikes, titleOf } from "../formats.js";
import { get } from "../service.js";
import { poolCards } from "./pool.js";

const REWARDS = { income_bp: "Income (bp a year)", tranche_spread_bp: "Tranche spread (bp)" };

function legendName(frontier) {
  const { confidence, maturity, tranche } = frontier.request;
  const layer = tranche ? `, ${strikes(tranche)}` : "";
  return `${titleOf(frontier)} (${METHODS[frontier.method]}, ${maturity}, ETL at ${inPercent(confidence)}%${layer})`;
}

export function frontierView(result) {
  const shown = [result];
  let chosen;
  let reward = result.method === "etl_lp" ? "income_bp" : "tranche_spread_bp";
  const [plot, others, detail] = [element("div"), element("div.actions"), element("div.outcome-part")];

  function choose(frontier, position) {
    const point = frontier.points[position];
    const title = `Point ${position + 1} of ${titleOf(frontier)}`;
    const facts = {
      ETL: percent(point.etl),
      Income: points(point.income_bp),
      "Tranche spread": point.tranche_spread_bp && points(point.tranche_spread_bp),
      Names: point.name_count,
      WARF: point.warf && decimals(point.warf, 0),
    };
    fill(detail, figures(facts), cards(poolCards(frontier.request, point.weights, title)));
    list.querySelectorAll("button").forEach((each, row) => {
      each.setAttribute("aria-pressed", frontier === result && row === position);
    });
    chosen = point;
    const marked = plot.firstChild;
    const place = { x: [[inPercent(point.etl)]], y: [[point[reward]]] };
    if (marked?.data) Plotly.restyle(marked, place, marked.data.length - 1);
  }

  function draw() {
    const at = (rows) => [rows.map((row) => inPercent(row.etl)), rows.map((row) => row[reward])];
    const hovertemplate = "ETL %{x:.2f}%, %{y:.1f}bp<extra></extra>";
    const traces = shown.map((frontier, position) => ({
      ...line(legendName(frontier), ...at(frontier.points), colour(position)),
      mode: "lines+markers",
      marker: { size: 8 },
      hovertemplate,
    }));
    const mark = (name, point, marker, terms) => {
      const [x, y] = at([point]);
      return { name, x, y, mode: "markers", marker: { color: "#17212e", ...marker }, ...terms };
    };
    traces.push(
      mark("As posted", result.initial, { symbol: "diamond", size: 11 }, { hovertemplate }),
      mark("Chosen", chosen, { symbol: "circle-open", size: 17 }, { hoverinfo: "skip" }),
    );
    const onPoint = ({ curveNumber, pointIndex }) =>
      shown[curveNumber] && choose(shown[curveNumber], pointIndex);
    const x = { title: "Expected tail loss (% of pool)" };
    fill(plot, chart(traces, x, { title: REWARDS[reward] }, { onPoint }));
    const doubts = shown.slice(1).flatMap((other) =>
      other.warnings
        .filter(({ detail }) => !result.warnings.some((own) => own.detail === detail))
        .map(({ detail }) => ({ detail: `${titleOf(other)}: ${detail}` })),
    );
    if (doubts.length) plot.append(warnings(doubts));
  }

  function overlay(item) {
    const onchange = async ({ target }) => {
      try {
        const other = target.checked && (await get(`/v1/frontiers/${item.id}`));
        shown.splice(0, Infinity, ...shown.filter((each) => each.id !== item.id));
        if (other && target.checked) shown.push(other);
        draw();
      } catch (error) {
        plot.append(failure("It cannot be overlaid", error));
      }
    };
    return element("label.tick", {}, element("input", { type: "checkbox", onchange }), titleOf(item));
  }

  const list = table(result.points, {
    Point: (_, row) => button(`Point ${row + 1}`, () => choose(result, row), ".plain"),
    ETL: (point) => percent(point.etl),
    "ETL on fresh scenarios": (point) => percent(point.fresh_etl),
    VaR: (point) => percent(point.var),
    Income: (point) => points(point.income_bp),
    "Tranche spread": (point) => points(point.tranche_spread_bp),
    Names: (point) => point.name_count,
  });
  const option = ([value, text]) => element("option", { value, selected: value === reward }, text);
  const axis = element("select.short", { "aria-label": "Vertical axis" }, Object.entries(REWARDS).map(option));
  axis.onchange = () => {
    reward = axis.value;
    draw();
  };
  fill(others, result.request.tranche && axis);
  get("/v1/frontiers?limit=9").then(({ items }) => {
    const rest = items.filter((item) => item.id !== result.id);
    if (rest.length) others.append(hint("Overlay:"), ...rest.map(overlay));
  }, console.warn);

  choose(result, result.points.length >> 1);
  draw();
  const breaches = result.initial_breaches.join("; ");
  return [
    cards(
      wideCard(
        "Click a point to see its pool",
        others,
        plot,
        breaches !== "" && hint(`The pool as posted breaks the constraints: ${breaches}`),
      ),
    ),
    detail,
    cards(wideCard("All points", list)),
  ];
}
