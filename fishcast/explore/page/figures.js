// Draws a proposal's figures, and the decision table.

const headings = (...names) => make("tr", {}, ...names.map((name) => make("th", { scope: "col" }, name)));
const cells = (...contents) => contents.map((content) => make("td", {}, content));
const pinColour = (index) => PIN_COLOURS[index % PIN_COLOURS.length];
const level = (index) => LEVELS[index % LEVELS.length];

function drawFigures({ figures, history }, pins) {
  const { years, thresholds } = figures;
  // Sizes are read before anything is written, so that the page is laid out only once.
  const em = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const sizes = Object.fromEntries(["ssb", "catch", "chance"].map((id) => [id, [$(id).clientWidth, $(id).clientHeight, em]]));
  const marked = Number($("year").value);
  const at = years.indexOf(marked);
  const levels = thresholds.map((one, index) => ({
    years, values: years.map((_, position) => one.ssb[position] ?? one.ssb[0]), look: stroke(...level(index), 2), beyond: true,
  }));
  for (const [name, title] of [["ssb", "Spawning biomass"], ["catch", "Catch"]]) {
    $(`${name}-heading`).textContent = `${title}, ${history.units[name]}`;
    chart($(name), sizes[name], [
      ...fan(history.years, history[name], INK),
      ...fan(years, figures[name], BLUE),
      ...(name === "ssb" ? levels : []),
      ...pins.map((pin, index) => ({ years, values: pin[name][2], look: stroke(pinColour(index), null, 2) })),
    ], { marked });
  }
  $("legend").replaceChildren(
    ...(history.ssb[2].some((one) => one !== null) ? [make("span", {}, key(INK), "Assessed")] : []),
    make("span", {}, key(BLUE), "This proposal: median, with 50% and 90% of runs"),
    ...pins.map((pin, index) => make("span", {}, key(pinColour(index)), pin.name)));
  chart($("chance"), sizes.chance, thresholds.flatMap((one, index) => {
    const side = (sign) => one.p.map((p, position) => Math.min(1, Math.max(0, p + 2 * sign * one.error[position])));
    return [
      { years, values: side(-1), upper: side(1), look: { fill: level(index)[0], "fill-opacity": 0.2 } },
      { years, values: one.p, look: stroke(...level(index), 3) },
    ];
  }).concat({ years, values: years.map(() => null) }), { top: 1, marked, label: (value) => `${Math.round(100 * value)}%` });
  $("chances").replaceChildren(...thresholds.map((one, index) => make("li", {},
    key(...level(index)), `${one.name}: `, make("strong", {}, percent(one.p[at], one.error[at])), ` in ${marked}`)));
  drawLimits(figures, at);
  $("warnings-panel").hidden = !figures.warnings.length;
  $("warnings").replaceChildren(...figures.warnings.map((text) => make("li", {}, text)));
  $("notes").textContent = figures.notes;
}

function drawLimits({ years, limits }, at) {
  $("limits-panel").hidden = !limits.length;
  const amount = (value, units) => (value === null ? "–" : `${figure(value)} ${units}`);
  $("limits").replaceChildren(
    make("thead", {}, headings("Name", "Mean catch by year", `In ${years[at]}`, "Allowed", "Years in which it binds")),
    make("tbody", {}, ...limits.map((one) => make("tr", {}, make("th", { scope: "row" }, one.name), ...cells(
      sparkline(years, one.catch, one.allowed),
      amount(one.catch[at], one.units),
      amount(one.allowed[at], one.units),
      (one.is_target ? "target; ever short in " : "") + percent(one.p, one.error),
    )))));
}

// A row's measures. A pin has no figure for a threshold until it has been projected against it.
function measures(figures, names, at) {
  const chances = names.map((name) => figures.thresholds.find((one) => one.name === name));
  const [low, , middle, , high] = figures.ssb.map((points) => figure(points[at]));
  return cells(
    withError(figure(figures.mean_catch), figures.mean_catch_error && ROUGH.format(figures.mean_catch_error)),
    `${middle} (${low}–${high})`,
    ...chances.map((one) => (one ? percent(one.p[at], one.error[at]) : "–")));
}

const changed = (words) => make("p", { class: "quiet" }, words.join("\n") || "As in the scenario");

function drawCurrentRow({ figures, history, words }) {
  const { years } = figures;
  const year = Number($("year").value);
  const names = figures.thresholds.map((one) => one.name);
  $("decision").tHead.replaceChildren(headings("Proposal",
    `Mean catch, ${years[0]}–${years.at(-1)}, ${history.units.catch}`,
    `Median SSB in ${year} (90% of runs), ${history.units.ssb}`,
    ...names.map((name) => `P(SSB ≥ ${name}) in ${year}`), "Actions"));
  $("current").replaceChildren(make("tr", {},
    make("th", { scope: "row" }, make("div", {}, key(BLUE), "This proposal"), changed(words)),
    ...measures(figures, names, years.indexOf(year)), make("td")));
}

function drawPinRows({ figures }, pins, actions) {
  const at = figures.years.indexOf(Number($("year").value));
  const names = figures.thresholds.map((one) => one.name);
  const focused = document.activeElement.id;
  $("pins").replaceChildren(...pins.map((pin, index) => {
    const button = (text) => make("button", { id: `${text}-${pin.id}`, type: "button",
      "aria-label": `${text} ${pin.name}`, click: () => actions[text](pin) }, text);
    const name = make("input", { id: `name-${pin.id}`, value: pin.name, maxlength: 200,
      "aria-label": `Name of pinned proposal ${index + 1}`, change: () => actions.rename(pin, name) });
    const warnings = pin.warnings.length ? [make("details", {},
      make("summary", {}, pin.warnings.length > 1 ? `${pin.warnings.length} warnings` : "1 warning"),
      ...pin.warnings.map((text) => make("p", { class: "quiet" }, text)))] : [];
    return make("tr", {},
      make("th", { scope: "row" }, make("div", {}, key(pinColour(index)), name), changed(pin.words), ...warnings),
      ...measures(pin, names, at), make("td", {}, make("div", { class: "actions" }, ...["Show", "Download", "Remove"].map(button))));
  }));
  if (focused && document.activeElement === document.body) ($(focused) ?? $("name")).focus();
}
