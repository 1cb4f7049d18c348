// Plotly, in the workbench's style.

import { element } from "./elements.js";

export const COLOURS = ["#1c62b9", "#d9820b", "#1b8a5a", "#9a4fb5", "#c2413a", "#13899c"];
export const GREY = "#8a97a8";
export const colour = (position) => COLOURS[position % COLOURS.length];
export const LOGARITHMIC = { type: "log", dtick: "D2", minorloglabels: "complete" };

/** Plotly reads some HTML in any text that it is given. */
export const plain = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export const line = (name, x, y, color, style = {}) => ({
  name: plain(name),
  x,
  y,
  mode: "lines",
  line: { color, width: 2, ...style },
});

export const bars = (name, x, y, color) => ({ type: "bar", name, x, y, marker: { color } });

const axis = ({ title, ...terms }) => ({
  title: { text: title, standoff: 8 },
  gridcolor: "#e8ecf1",
  linecolor: "#b5bfcc",
  zeroline: false,
  automargin: true,
  ...terms,
});

export function chart(traces, x, y, { onPoint, ...layout } = {}) {
  const node = element("div.chart", { role: "figure", "aria-label": `${y.title} by ${x.title}` });
  const whole = {
    xaxis: axis(x),
    yaxis: axis(y),
    margin: { l: 8, r: 8, t: 28, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#586678" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    ...layout,
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  // It can be drawn only once it has a size, and must be let go when it leaves the page.
  const watcher = new ResizeObserver(async () => {
    if (!node.isConnected) {
      watcher.disconnect();
      Plotly.purge(node);
    } else if (node.data) {
      Plotly.relayout(node, { autosize: true });
    } else {
      await Plotly.newPlot(node, traces, whole, { displaylogo: false, modeBarButtons: buttons });
      if (onPoint) node.on("plotly_click", ({ points }) => onPoint(points[0]));
    }
  });
  watcher.observe(node);
  return node;
}
