// Sends each change to fishcast, and keeps the page honest about which figures are current.

const PATIENCE = 250; // ms that a change waits for the request before it, and then overtakes it
const GONE = "fishcast has stopped. These figures no longer follow the controls.";
const page = String(Math.random());
let changes = {};
let thresholds = null;
let isTyping = false; // in the thresholds, which count only once they are entered
let edits = 0; // counts changes, so the figures are current only if they answer the last
let turn = 0; // counts requests
let answered = 0; // the newest turn that has been answered
let waiting = null; // the timer of a change that is held back
let shown = null;
let pinned = { pins: [], revision: -1 };
let pinRows = "";

async function ask(request, keys = {}) {
  let response;
  try {
    response = await fetch(`/${request}${location.search}`, { method: "POST", body: JSON.stringify(keys) });
    if (response.ok) return await response.json();
  } catch {
    response = null;
  }
  const refused = response && response.status !== 403 ? `fishcast could not answer (error ${response.status}).` : GONE;
  if (refused === GONE) setStatus(GONE);
  return { refused, failed: true };
}

function setStatus(text, isCurrent = false) {
  $("status").textContent = text;
  document.body.classList.toggle("stale", !isCurrent);
  $("results").setAttribute("aria-busy", !isCurrent);
}

const sentence = (text = "") => text.charAt(0).toUpperCase() + text.slice(1);
const garbled = () => [...controls.values()].filter((control) => control.isGarbled);

function record(control, value) {
  delete changes[control.name];
  if (value !== control.value) changes[control.name] = value;
}

async function edited(control, value) {
  record(control, value);
  if (control.kind === "choice") {
    const edit = ++edits;
    setStatus("Updating…");
    const answer = await ask("choose", { changes, control: control.name });
    if (answer.changes && edit === edits) {
      changes = answer.changes;
      showValues(changes, [...controls.values()].filter((one) => one.table === control.table));
      if (answer.cleared.length) control.note.textContent = `Left out with this choice: ${answer.cleared.join(", ")}.`;
    }
  }
  update();
}

function update() {
  edits += 1;
  $("solution").textContent = "";
  setStatus("Updating…");
  for (const one of controls.values()) {
    one.node.classList.toggle("changed", one.name in changes);
    one.node.classList.toggle("unset", one.typed() === null);
  }
  if (answered === turn) project();
  else waiting ??= setTimeout(project, PATIENCE);
}

async function project() {
  clearTimeout(waiting);
  waiting = null;
  if (garbled().length) {
    showFaults(Object.fromEntries(garbled().map((one) => [one.name, "this is not a number. Write it as 0.5 or 1500, with no comma."])));
    return;
  }
  const [own, edit] = [++turn, edits];
  const answer = await ask("project", { changes, thresholds, page, turn: own });
  if (own < answered) return;
  answered = own;
  const isLast = edit === edits;
  if (waiting && own === turn) project();
  if (answer.figures) {
    shown = answer;
    takePins(answer);
    draw();
  }
  if (!isLast || isTyping) return;
  if (answer.offered) offer(answer.offered);
  if (answer.figures) {
    showFaults({});
    setStatus(`Up to date: ${figure(answer.figures.runs)} runs`, true);
  } else if (answer.overtaken) setStatus("Out of date: another window made a change. Reload.");
  else if (answer.failed) setStatus(answer.refused);
  else showFaults(answer.faults ?? { thresholds: answer.refused });
}

function showFaults(faults) {
  for (const control of controls.values()) control.blame(sentence(faults[control.name]));
  $("thresholds-fault").textContent = sentence(faults.thresholds ?? faults[""]);
  $("thresholds").setAttribute("aria-invalid", "thresholds" in faults);
  if (Object.keys(faults).length) setStatus("Out of date: correct the value in red");
}

function offer(names) {
  for (const control of controls.values()) {
    control.node.hidden = !names.includes(control.name) && !control.node.contains(document.activeElement);
  }
  const solvable = names.map((name) => controls.get(name)).filter((one) => one.kind === "number" && one.slider[0] >= 0);
  fillSelect($("solved"), solvable.map((one) => [one.name, `${one.group}: ${one.label}`]));
}

function takePins(answer) {
  if (answer.revision > pinned.revision) pinned = { pins: answer.pins, revision: answer.revision };
}

function draw() {
  if (!shown) return;
  const { years, limits } = shown.figures;
  const names = shown.figures.thresholds.map((one) => one.name);
  const lastWhole = years.findLast((_, at) => limits.every((one) => one.catch[at] !== null));
  fillSelect($("year"), years.map((year) => [year, year]), lastWhole ?? years.at(-1));
  fillSelect($("above"), names.map((name) => [name, name]));
  $("thresholds").placeholder = names.join("; ");
  $("goal-years").placeholder = $("year").value;
  drawFigures(shown, pinned.pins);
  drawCurrentRow(shown);
  const rows = JSON.stringify([pinned.revision, $("year").value, names]);
  if (rows !== pinRows) drawPinRows(shown, pinned.pins, pinActions);
  pinRows = rows;
}

// A request about a proposal. What is wrong with it is said beneath the buttons.
async function askAbout(request, keys) {
  const isGarbled = keys.changes === changes && garbled().length;
  const answer = isGarbled ? { refused: "correct the value in red first." } : await ask(request, keys);
  $("pin-fault").textContent = sentence(answer.refused);
  takePins(answer);
  draw();
  // Another window may have measured the pins against its own thresholds.
  const names = (figures) => String(figures.thresholds.map((one) => one.name));
  if (answer.pins && shown && pinned.pins.some((pin) => names(pin) !== names(shown.figures))) update();
  return answer;
}

function save({ text }, name, ending) {
  if (text === undefined) return;
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  const stem = name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 60) || "proposal";
  make("a", { href, download: stem + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function load(proposal) {
  changes = { ...proposal };
  showValues(changes);
  update();
}

const pinActions = {
  Show: (pin) => load(pin.changes),
  Download: async ({ changes, name }) => save(await askAbout("scenario", { changes, name }), name, ".toml"),
  Remove: (pin) => askAbout("unpin", { pin: pin.id }),
  rename: async (pin, field) => {
    if ((await askAbout("rename", { pin: pin.id, name: field.value })).refused) field.value = pin.name;
  },
};

async function solve() {
  const control = controls.get($("solved").value);
  if (!control || garbled().length) return;
  if (waiting || answered < turn) await project();
  if (waiting || answered < turn) return; // a control has moved meanwhile
  $("solution").textContent = "Solving…";
  const [own, edit] = [(answered = ++turn), edits];
  const answer = await ask("solve", {
    changes, page, turn: own, control: control.name, above: $("above").value,
    years: $("goal-years").value.trim() || $("year").value, probability: Number($("goal-chance").value) / 100,
  });
  if (edit !== edits || own !== turn) return;
  if (typeof answer.value === "number") {
    record(control, answer.value);
    showValues(changes, [control]);
    update();
  }
  $("solution").className = answer.refused ? "fault" : "";
  $("solution").textContent = sentence(answer.message ?? answer.refused ?? "Another window made a change.");
}

function enterThresholds() {
  if (!isTyping) return;
  isTyping = false;
  thresholds = $("thresholds").value.split(";").map((text) => text.trim()).filter(Boolean);
  update();
}

function on(id, event, action) {
  $(id).addEventListener(event, (happened) => {
    if (event === "submit") happened.preventDefault();
    action();
  });
}

async function start() {
  const state = await ask("state");
  if (state.refused) return;
  $("title").textContent = state.title;
  document.title = `${state.title} · fishcast`;
  buildControls(state.controls, edited);
  takePins(state);
  thresholds = state.thresholds;
  $("thresholds").value = thresholds?.join("; ") ?? "";
  for (const field of document.querySelectorAll("[data-keep], #year")) {
    field.value = sessionStorage.getItem(field.id) ?? field.value;
    on(field.id, "input", () => sessionStorage.setItem(field.id, field.value));
  }
  on("thresholds", "input", () => {
    isTyping = true;
    setStatus("Out of date: press Enter to use these thresholds");
  });
  on("thresholds", "change", enterThresholds);
  on("thresholds", "blur", enterThresholds);
  $("thresholds").addEventListener("keydown", (event) => event.key === "Enter" && enterThresholds());
  on("year", "change", draw);
  on("reset", "click", () => load({}));
  on("solving", "submit", solve);
  on("pinning", "submit", async () => {
    if (!(await askAbout("pin", { changes, thresholds, name: $("name").value })).refused) {
      $("name").value = "";
      sessionStorage.removeItem("name");
    }
  });
  on("download", "click", () => pinActions.Download({ changes, name: $("name").value }));
  on("report", "click", async () => {
    $("report").textContent = "Writing the report…";
    save(await askAbout("report", { shown: pinned.pins.map((pin) => pin.id), thresholds }), state.title, ".html");
    $("report").textContent = "Download report";
  });
  addEventListener("resize", draw);
  load(state.changes);
  setStatus("Projecting. The first time on a computer, this takes half a minute.");
}

start();
