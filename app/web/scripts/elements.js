// Building the page. Text only ever goes in as text nodes, so no name can become markup.

/** `element("a.badge", {href}, ...children)`. Children that are null or false are left out. */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(9).filter((child) => child != null && child !== false));
  return node;
}

export const button = (text, onclick, kind = "", attributes = {}) =>
  element(`button${kind}`, { type: "button", onclick, ...attributes }, text);

export const hint = (text) => element("p.hint", {}, text);

export const badge = (text, kind = "") => element(`span.badge${kind}`, {}, text);

export const card = (title, ...content) =>
  element("section.card", {}, element("h2", {}, title), content);

export function wideCard(...parts) {
  const made = card(...parts);
  made.classList.add("wide");
  return made;
}

export const cards = (...each) => element("div.cards", {}, each);

/** `columns` maps each title to a function of the row and its position. */
export function table(rows, columns, kind = "") {
  const titles = Object.keys(columns).map((title) => element("th", { scope: "col" }, title));
  const cells = (row, position) =>
    Object.values(columns).map((show) => element("td", {}, show(row, position)));
  const body = rows.map((row, position) => element("tr", {}, cells(row, position)));
  const head = element("thead", {}, element("tr", {}, titles));
  const whole = element(`table${kind}`, {}, head, element("tbody", {}, body));
  return element("div.scrolls", { tabindex: 0 }, whole);
}

export function figures(named) {
  const known = Object.entries(named).filter(([, value]) => value != null);
  const pair = ([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value));
  return element("dl.figures", {}, known.map(pair));
}

export function notice(title, lines, kind = "") {
  const list = lines.length > 0 && element("ul", {}, lines.map((line) => element("li", {}, line)));
  return element(`div.notice${kind}`, { role: "alert" }, element("strong", {}, title), list);
}

export function warnings(doubts) {
  const title = doubts.length === 1 ? "Warning" : `${doubts.length} warnings`;
  return doubts.length > 0 && notice(title, doubts.map((doubt) => doubt.detail));
}

export const failure = (title, error) => notice(title, error.lines ?? [error.message], ".bad");
