// The controls, built from what the server found in the scenario's schema.

const controls = new Map();
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

// One control: its fields, and its message. `edited` is called with each new value.
class Control {
  constructor(spec, index, edited) {
    Object.assign(this, spec);
    const id = `control-${index}`;
    const named = { "aria-label": `${spec.group}: ${spec.label}`, "aria-describedby": `${id}-fault` };
    const fields = [];
    if (spec.kind === "choice") {
      const unset = spec.value === null ? [make("option", { value: "" }, `(${spec.placeholder})`)] : [];
      this.field = make("select", { id, ...named, change: () => edited(this, this.typed()) },
        ...unset, ...spec.options.map((option) => make("option", {}, String(option))));
    } else if (spec.kind === "text") {
      this.field = make("input", { id, type: "text", maxlength: 200, placeholder: spec.placeholder, ...named,
        input: () => edited(this, this.typed()) });
    } else {
      const [min, max, step] = spec.slider;
      this.range = make("input", { type: "range", min, max, step, ...named,
        input: () => { this.field.value = this.range.value; edited(this, this.typed()); } });
      // A browser's own number field drops a comma, and so reads 0,5 as 5.
      const entered = () => { this.slide(this.typed()); edited(this, this.typed()); };
      this.field = make("input", { id, role: "spinbutton", autocomplete: "off", placeholder: spec.placeholder,
        ...named, input: entered, keydown: (event) => this.nudge(event) && entered() });
      fields.push(this.range);
    }
    this.fault = make("p", { id: `${id}-fault`, class: "fault", role: "alert" });
    this.note = make("p", { class: "quiet" });
    this.node = make("div", { class: "control", title: spec.help },
      make("label", { for: id }, spec.label), ...fields, this.field, this.fault, this.note);
  }

  get isGarbled() {
    const text = this.field.value.trim();
    return Boolean(this.range) && text !== "" && !(NUMBER.test(text) && Number.isFinite(Number(text)));
  }

  // The up and down arrows move a number by one step of its slider.
  nudge(event) {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!sign) return false;
    event.preventDefault();
    this.field.value = Number(((this.typed() ?? Number(this.range.value)) + sign * this.slider[2]).toFixed(10));
    return true;
  }

  typed() {
    const text = this.field.value.trim();
    if (text === "" || this.isGarbled) return null;
    if (this.kind === "choice") return this.options.find((option) => String(option) === text);
    return this.kind === "text" ? text : Number(text);
  }

  show(value) {
    this.field.value = value ?? "";
    this.slide(value);
  }

  // The slider stretches to take in a larger number.
  slide(value) {
    if (!this.range) return;
    const fits = value === null || value <= this.slider[1] || value > (this.maximum ?? Infinity);
    this.range.max = fits ? this.slider[1] : Math.min(2 * value, this.maximum ?? Infinity);
    this.range.value = value ?? (this.placeholder === "inf" ? this.slider[1] : Number(this.placeholder) || 0);
  }

  blame(message) {
    if (this.fault.textContent === message) return;
    this.fault.textContent = message;
    this.field.setAttribute("aria-invalid", message !== "");
    if (!message) return;
    // A choice may need a setting that is still folded away.
    this.node.closest("fieldset").querySelector("details")?.setAttribute("open", "");
    if (this.node.contains(document.activeElement)) this.fault.scrollIntoView({ block: "nearest" });
  }
}

function buildControls(specs, edited) {
  specs.forEach((spec, index) => controls.set(spec.name, new Control(spec, index, edited)));
  for (const table of new Set(specs.map((spec) => spec.table))) {
    const own = [...controls.values()].filter((control) => control.table === table);
    const nodes = (isMain) => own.filter((control) => control.is_main === isMain).map((control) => control.node);
    const more = nodes(false).length ? [make("details", {}, make("summary", {}, "More settings"), ...nodes(false))] : [];
    $("controls").append(make("fieldset", {}, make("legend", {}, own[0].group), make("div", {}, ...nodes(true)), ...more));
  }
}

function showValues(changes, chosen = controls.values()) {
  for (const control of chosen) {
    control.show(control.name in changes ? changes[control.name] : control.value);
    control.note.textContent = "";
    if (control.name in changes) control.node.closest("details")?.setAttribute("open", "");
  }
}

// A select's options, as [value, text], keeping the choice if it is still among them.
function fillSelect(select, options, otherwise) {
  const listed = JSON.stringify(options);
  if (select.dataset.listed === listed) return;
  const values = options.map(([value]) => String(value));
  const before = select.value || sessionStorage.getItem(select.id);
  select.replaceChildren(...options.map(([value, text]) => make("option", { value }, text)));
  select.dataset.listed = listed;
  select.value = values.includes(before) ? before : otherwise ?? values[0];
}
