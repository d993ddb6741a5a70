// A picture's scale: its colours and the values at their ends, with two handles for the contrast.
import { element, setText } from "./dom.js";

export const FULL_RANGE = [0, 1];

const STEP = 0.005;

function shown(value) {
  if (Math.abs(Math.abs(value) - Math.PI) < 1e-9) return value < 0 ? "−π" : "π";
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e4);
  return (plain ? String(Number(value.toPrecision(2))) : value.toExponential(1).replace("+", "")).replace("-", "−");
}

export class ColourBar {
  // `adjust(name, window)` reports a new contrast for the scale of that name.
  constructor(parent, adjust) {
    this.root = element("div", "pr-bar", parent);
    this.name = element("span", "pr-bar-name", this.root);
    this.low = element("span", "pr-bar-end", this.root);
    this.track = element("div", "pr-bar-track", this.root);
    this.high = element("span", "pr-bar-end", this.root);
    this.reset = element("button", "pr-reset", this.root, "Reset");
    this.reset.onclick = () => adjust(this.scale.name, FULL_RANGE);
    this.handles = [0, 1].map((end) => {
      const handle = Object.assign(element("input", "", this.track), { type: "range", min: 0, max: 1, step: STEP });
      handle.oninput = () => {
        const [low, high] = this.handles.map((each) => each.valueAsNumber);
        adjust(this.scale.name, end ? [low, Math.max(high, low + STEP)] : [Math.min(low, high - STEP), high]);
      };
      return handle;
    });
  }

  update(scale, window) {
    this.scale = scale;
    this.root.hidden = !scale;
    if (!scale) return;
    const { name, low, high, log, colours } = scale;
    const [from, to] = window;
    setText(this.name, colours.length ? `${name}${log ? ", log" : ""}` : "contrast");
    const stops = colours.map((colour, k) => `${colour} ${100 * (from + (to - from) * k / (colours.length - 1))}%`);
    this.track.style.background = stops.length ? `linear-gradient(to right, ${stops})` : "";
    this.root.classList.toggle("pr-coloured", stops.length > 0);
    this.reset.style.visibility = from === 0 && to === 1 ? "hidden" : "";
    window.forEach((share, end) => {
      const value = shown(log ? low * (high / low) ** share : low + share * (high - low));
      setText(end ? this.high : this.low, value);
      Object.assign(this.handles[end], { value: share, ariaLabel: `${end ? "Highest" : "Lowest"} ${name}`, ariaValueText: value });
    });
  }
}
