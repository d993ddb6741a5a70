// The box in which a rule is typed. It acts like a knob: typing is a drag, and a pause is its release.
import { element, setChildren, setText } from "./dom.js";

const TRY_MS = 160; // after the last key, the text is tried
const SETTLE_MS = 1200; // and after so long, the page's address follows
const NEXT_LINE = ";"; // as the server writes a line break

export class Formula {
  constructor(turn, touched) {
    this.turn = turn;
    this.root = element("div", "pr-formula");
    this.presets = element("div", "pr-presets", this.root);
    this.input = element("textarea", "", this.root);
    Object.assign(this.input, { rows: 2, spellcheck: false, autocapitalize: "off", autocomplete: "off", ariaLabel: "Weight" });
    this.fault = element("p", "pr-formula-fault", this.root);
    this.fault.role = "alert";
    this.help = element("p", "pr-formula-help", this.root);
    this.input.onfocus = touched;
    this.input.onblur = () => this.send();
    this.input.oninput = () => {
      this.held = this.edited = true;
      this.rest();
      this.timers = [setTimeout(() => turn({ [this.key]: this.input.value }, true), TRY_MS), setTimeout(() => this.send(), SETTLE_MS)];
    };
  }

  rest() {
    for (const timer of this.timers ?? []) clearTimeout(timer);
  }

  send() {
    if (!this.held) return;
    this.rest();
    this.held = false;
    this.turn({ [this.key]: this.input.value }, false);
  }

  // The server's word on the text that it was last sent.
  heard(refusal) {
    this.input.ariaInvalid = Boolean(refusal);
    const [before, after] = (refusal ?? "").split("▶");
    const marked = after === undefined ? [] : [element("mark", "", null, after[0] ?? " "), after.slice(1)];
    this.fault.replaceChildren(...(refusal ? [before, ...marked] : []));
  }

  // `held` is true while typing has not yet been released, and `edited` while the box holds the visitor's
  // own spelling, which may differ from the server's `value`. `settled` says that no turn is in flight.
  update({ key, owner, value, help, presets }, _heading, settled) {
    Object.assign(this, { key, owner });
    this.root.dataset.knob = key;
    setText(this.help, help);
    // What was typed stays, even if it was refused, until the rule changes in some other way.
    const changed = value !== this.value && document.activeElement !== this.input;
    if (settled && !this.held && (changed || !this.edited)) {
      const text = value.replaceAll(NEXT_LINE, "\n");
      if (this.input.value !== text) this.input.value = text;
      this.edited = false;
      this.heard(null);
    }
    if (settled) this.value = value;
    if (JSON.stringify(presets) === this.offered) return;
    this.offered = JSON.stringify(presets);
    setChildren(this.presets, [element("span", "", null, "From"), ...Object.entries(presets).map(([label, values]) => {
      const button = element("button", "", null, label);
      button.title = `Start from the rule of ${label}`;
      button.onclick = () => {
        this.rest();
        this.held = this.edited = false;
        this.turn(values, false);
      };
      return button;
    })]);
  }
}
