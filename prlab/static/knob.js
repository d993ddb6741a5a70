// One slider, with the paper's value marked and a curve of what each of its values would give.
import { element, setText, svgElement, symbolParts } from "./dom.js";

function shown(value) {
  return String(Number(value.toPrecision(Number.isInteger(value) ? 15 : 3)));
}

export class Knob {
  // `turn(values, held)` reports a move, and `touched()` that this is the knob in hand.
  constructor(turn, touched) {
    this.root = element("div", "pr-knob");
    const top = element("div", "pr-knob-top", this.root);
    this.symbol = element("b", "", top);
    this.label = element("span", "pr-knob-label", top);
    this.reading = element("button", "pr-knob-value", top);
    this.reading.title = "Type a value";
    this.reading.onclick = () => this.type((text) => turn({ [this.key]: text }, false));
    const chart = element("div", "pr-knob-chart", this.root);
    this.svg = svgElement("svg", chart, { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true });
    this.failing = svgElement("path", this.svg, { class: "pr-failing" });
    this.area = svgElement("path", this.svg, { class: "pr-area" });
    this.curve = svgElement("path", this.svg, { class: "pr-curve" });
    this.caption = element("span", "pr-knob-caption", chart);
    this.input = element("input", "", this.root);
    this.input.type = "range";
    this.mark = element("button", "pr-knob-mark", element("div", "pr-knob-marks", this.root));
    this.mark.tabIndex = -1; // the group's Reset does the same from the keyboard
    this.mark.onclick = () => turn({ [this.key]: this.usual }, false);

    const release = () => {
      clearTimeout(this.timer);
      if (!this.held) return;
      this.held = this.pressed = false;
      turn(this.moved ? { [this.key]: this.value } : {}, false);
      this.moved = false;
    };
    this.input.onpointerdown = () => {
      clearTimeout(this.timer);
      this.held = this.pressed = true;
      turn({}, true);
    };
    this.root.addEventListener("focusin", touched);
    this.root.addEventListener("pointerdown", touched);
    this.input.oninput = () => {
      this.held = this.moved = true;
      this.read(this.value);
      touched();
      turn({ [this.key]: this.value }, true);
      // Key presses that follow one another are one drag.
      clearTimeout(this.timer);
      if (!this.pressed) this.timer = setTimeout(release, 450);
    };
    this.input.onpointerup = this.input.ontouchend = this.input.ontouchcancel = this.input.onblur = release;
    this.input.onchange = () => this.pressed && release();
  }

  get value() {
    return this.stops.length ? this.stops[this.input.valueAsNumber] : this.input.valueAsNumber;
  }

  read(value) {
    this.text = this.input.ariaValueText = (value === 0 && this.zero) || shown(value);
    setText(this.reading, this.text);
  }

  // The track has only some of the values that are allowed.
  type(enter) {
    const box = Object.assign(element("input", "pr-knob-box"), { value: this.text, inputMode: "decimal", ariaLabel: this.name });
    box.onblur = () => {
      box.onblur = null;
      box.replaceWith(this.reading);
      if (box.value.trim() && box.value !== this.text) enter(box.value.trim() === this.zero ? 0 : box.value);
    };
    box.onkeydown = ({ key }) => {
      if (key === "Escape") box.value = this.text;
      if (key === "Escape" || key === "Enter") this.input.focus();
    };
    this.reading.replaceWith(box);
    box.focus();
    box.select();
  }

  // `settled` says that no turn of the visitor's is still on its way to the server.
  update(said, heading, settled) {
    const { key, owner, zero, charted, symbol, label, help, range, stops, value, usual, paper, curve } = said;
    Object.assign(this, { key, owner, zero, stops, usual, name: label });
    this.root.dataset.knob = key;
    this.root.title = help;
    if (this.input.ariaLabel !== `${label} ${symbol}, ${heading}`.replace(" ,", ",")) {
      this.input.ariaLabel = `${label} ${symbol}, ${heading}`.replace(" ,", ",");
      this.symbol.replaceChildren(...symbolParts(symbol));
      setText(this.label, label);
    }
    if (!this.held && settled) {
      const [min, max, step] = stops.length ? [0, stops.length - 1, 1] : range;
      Object.assign(this.input, { min, max, step });
      this.input.value = stops.length ? stops.findLastIndex((stop) => stop <= value) : value;
      this.read(value);
    }
    this.root.classList.toggle("pr-charted", charted);
    this.mark.hidden = paper === null;
    this.mark.style.left = `${100 * paper}%`;
    this.mark.title = this.mark.ariaLabel = `The paper's value, ${shown(usual)}`;
    // Until the new curve is found the old one stays, dimmed; the knob in hand does not change its own.
    this.root.classList.toggle("pr-outdated", !curve && !this.held);
    if (curve && JSON.stringify(curve) !== this.drawn) this.draw(curve);
    this.input.ariaDescription = `${help} ${curve?.caption ?? ""}`;
  }

  draw(curve) {
    this.svg.parentElement.classList.add("pr-drawn");
    this.drawn = JSON.stringify(curve);
    const { points, caption } = curve;
    const runs = [[]];
    let failing = "";
    points.forEach(([x, y], index) => {
      if (y !== null) return runs.at(-1).push([100 * x, 92 - 84 * y]);
      runs.push([]);
      const [from, to] = [index - 1, index + 1].map((next) => 50 * (x + (points[next]?.[0] ?? x)));
      failing += `M${from},100V4H${to}V100Z`;
    });
    const lines = runs.filter((run) => run.length);
    this.curve.setAttribute("d", lines.map((run) => `M${run.join("L")}h0`).join(""));
    this.area.setAttribute("d", lines.map((run) => `M${run[0][0]},100L${run.join("L")}V100Z`).join(""));
    this.failing.setAttribute("d", failing);
    this.fails = Boolean(failing);
    setText(this.caption, caption);
  }
}
