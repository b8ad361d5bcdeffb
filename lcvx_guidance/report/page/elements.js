// Build the page from elements. Strings become text nodes, so no name is ever read as markup.
"use strict";

const OUTCOMES = {
  docked: { label: "Docked", tone: "green" },
  arrived: { label: "Arrived", tone: "green" },
  held: { label: "Held safely", tone: "blue" },
  missed: { label: "Missed", tone: "amber" },
  hard_contact: { label: "Hard contact", tone: "red" },
};
// A failure, such as entering the keep-out zone, outweighs any outcome but a hard contact.
const verdict = (row) => row.failures.length && row.outcome !== "hard_contact"
  ? { label: "Failed", tone: "red" } : OUTCOMES[row.outcome];
const failureText = (row) => row.failures.length ? `Failed: ${row.failures.join("; ")}.` : "";
const DEGREES = 180 / Math.PI;

// `tone` names a colour of the style sheet, and `on…` adds a listener.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    if (name === "tone") node.style.setProperty("--tone", `var(--${value})`);
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const short = (value, digits = 3) => String(Number(value.toPrecision(digits)));
const words = (name) => name.replaceAll("_", " ");
const largest = (values) => values.reduce((a, b) => Math.max(a, b ?? -Infinity), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b ?? Infinity), Infinity);

function median(values) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  const half = (sorted.length - 1) / 2;
  return (sorted[Math.floor(half)] + sorted[Math.ceil(half)]) / 2;
}

// A length or a speed, in mm below 1 m.
function metres(value, suffix = "") {
  return Math.abs(value) < 1 ? `${short(1000 * value)} mm${suffix}` : `${short(value)} m${suffix}`;
}

// A figure in a constraint's unit, "m" or "m/s".
const measure = (value, unit) => metres(value, unit.slice(1));
const seconds = (value) => value === null ? "·" : `${value.toFixed(1)} s`;
const column = (rows, index) => rows.map((row) => row[index]);

function heading({ name, origin }, badge, tone, subtitle) {
  return html("header", {}, html("h1", {}, name), html("span", { class: "badge", tone }, badge),
    html("p", {}, subtitle), html("p", { id: "origin" }, origin.join("  ·  ")));
}

function card(title, note, ...content) {
  return html("section", { class: "card" }, html("h2", {}, title), html("p", {}, note), content);
}

// Rows of equal length, so that no tile is left alone on the last.
function tiles(...items) {
  const MOST_IN_A_ROW = 7, node = html("div", { class: "tiles" }, items), count = node.children.length;
  node.style.setProperty("--columns", Math.ceil(count / Math.ceil(count / MOST_IN_A_ROW)));
  return node;
}

function tile(label, value, note, tone) {
  return html("div", { class: "tile" }, html("span", {}, label), html("strong", { tone }, value),
    html("small", {}, note));
}

// `kind` draws the key as a "stroke" or as "dashes", and not as a patch.
const key = (label, tone, kind = "") => html("span", { class: `key ${kind}`, tone }, label);
const legend = (...keys) => html("div", { class: "legend" }, keys);
const cardRow = (id, ...cards) => cards.flat().some(Boolean) && html("div", { class: "row", id }, cards);

function table(titles, rows) {
  const line = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  return html("div", { class: "scroll" },
    html("table", {}, line("th", titles), rows.map((cells) => line("td", cells))));
}

// Calls `draw(width)` whenever the width changes, so that text keeps its size on any screen.
function responsive(draw) {
  const holder = html("div", {});
  let drawnWidth = 0;
  new ResizeObserver(() => requestAnimationFrame(() => {
    if (holder.clientWidth === drawnWidth) return;
    drawnWidth = holder.clientWidth;
    holder.replaceChildren(draw(drawnWidth));
  })).observe(holder);
  return holder;
}
