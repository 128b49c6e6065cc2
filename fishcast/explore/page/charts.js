// Elements, numbers and charts. Text is only ever set as text, so a name cannot become markup.
"use strict";

const $ = (id) => document.getElementById(id);
const SHAPES = new Set(["svg", "path", "line", "text"]);
const INK = "#22303c";
const BLUE = "#0072b2";
const PIN_COLOURS = ["#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255", "#332288", "#777777"];
const LEVELS = [["#332288", "8 5"], ["#882255", "2 4"], ["#56626d", "10 4 2 4"], ["#117733", "14 5"], ["#8a6d00", "5 3"], [INK, "1 7"]];

function make(tag, attributes = {}, ...children) {
  const node = SHAPES.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const FEW = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const figure = (value) => (value === null ? "–" : (Math.abs(value) < 100 ? FEW : WHOLE).format(value));
const withError = (text, error) => (error ? `${text} ± ${error}` : text);

// A chance is shown as 0% or 100% only if no run, or every run, counts.
function percent(share, error) {
  if (share === null) return "–";
  let text = (100 * share).toFixed(1);
  if (text === "0.0" && share > 0) text = "<0.1";
  if (text === "100.0" && share < 1) text = ">99.9";
  return withError(`${text}%`, error && Math.max(100 * error, 0.1).toFixed(1));
}

function stroke(colour, dashes, width = 2.5) {
  return { fill: "none", stroke: colour, "stroke-width": width, "stroke-dasharray": dashes, "stroke-linejoin": "round" };
}

function key(colour, dashes) {
  return make("svg", { class: "key", "aria-hidden": true },
    make("line", { x1: 0, x2: "100%", y1: "50%", y2: "50%", ...stroke(colour, dashes, 3) }));
}

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => factor * power * count >= span);
}

// The stretches in which every one of the series is known, each as its positions.
function stretches(...series) {
  const found = [[]];
  series[0].forEach((_, at) => {
    if (series.every((one) => one[at] !== null)) found.at(-1).push(at);
    else found.push([]);
  });
  return found.filter((one) => one.length);
}

function trace(x, y, { years, values, upper }) {
  const points = (positions, series) => positions.map((at) => `${x(years[at]).toFixed(1)},${y(series[at]).toFixed(1)}`);
  return stretches(values, upper ?? values).map((positions) => {
    const back = upper ? points([...positions].reverse(), upper) : [];
    return `M${[...points(positions, values), ...back].join("L")}${upper ? "Z" : positions[1] ? "" : "h3"}`;
  }).join("");
}

function highest(layers) {
  return Math.max(0, ...layers.flatMap((one) => (one.beyond ? [] : one.upper ?? one.values))) || 1;
}

// Each layer is a line through `values`, or a band up to `upper`. One that may lie `beyond` the
// chart does not stretch its axis.
function chart(svg, [width, height, em], layers, { top, label = SHORT.format, marked } = {}) {
  const [left, right, above, below] = [3.2 * em, 1.2 * em, 0.6 * em, 1.6 * em];
  const years = layers.flatMap((one) => one.years);
  const first = Math.min(...years);
  const last = Math.max(first + 1, ...years);
  const rise = roundStep(top ?? highest(layers), 5);
  top ??= Math.ceil(highest(layers) / rise) * rise;
  const x = (year) => left + ((year - first) / (last - first)) * (width - left - right);
  const y = (value) => height - below - (value / top) * (height - above - below);
  const parts = [];
  for (let value = 0; value <= top * 1.001; value += rise) {
    parts.push(make("line", { x1: left, x2: width - right, y1: y(value), y2: y(value), stroke: "#e1e5e8" }));
    parts.push(make("text", { x: left - 6, y: y(value), dy: "0.35em", "text-anchor": "end" }, label(value)));
  }
  const stride = Math.max(1, roundStep(last - first, Math.max(2, width / (4.5 * em))));
  for (let year = Math.ceil(first / stride) * stride; year <= last; year += stride) {
    parts.push(make("text", { x: x(year), y: height - 0.3 * em, "text-anchor": "middle" }, year));
  }
  parts.push(make("line", { x1: x(marked), x2: x(marked), y1: above, y2: y(0), stroke: "#b8c0c7" }));
  for (const layer of layers) parts.push(make("path", { d: trace(x, y, layer), ...layer.look }));
  svg.replaceChildren(...parts);
}

// The 5, 25, 50, 75 and 95% points, as two bands and a line.
function fan(years, points, colour) {
  const band = { fill: colour, "fill-opacity": 0.18 };
  return [
    { years, values: points[0], upper: points[4], look: band },
    { years, values: points[1], upper: points[3], look: band },
    { years, values: points[2], look: stroke(colour, null, 3) },
  ];
}

function sparkline(years, taken, allowed) {
  const layers = [
    { years, values: years.map(() => 0), upper: taken, look: { fill: BLUE, "fill-opacity": 0.45 } },
    { years, values: allowed, look: stroke(INK, "3 2", 1.5) },
  ];
  const top = highest(layers);
  const x = (year) => (100 * (year - years[0])) / Math.max(1, years.length - 1);
  const y = (value) => 22 - (20 * value) / top;
  return make("svg", { class: "spark", viewBox: "0 0 100 24", "aria-hidden": true },
    ...layers.map((layer) => make("path", { d: trace(x, y, layer), ...layer.look })));
}
