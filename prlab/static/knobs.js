// The column of knobs. One turn at a time is with the server; of those that wait, only the last is sent.
import { element, setChildren, setText } from "./dom.js";
import { Formula } from "./formula.js";
import { Knob } from "./knob.js";
import { Search } from "./search.js";

const PATIENCE_MS = 1200;

export class Knobs {
  // `settle()` tells the page that its link is out of date.
  constructor(parent, rule, send, settle) {
    Object.assign(this, { rule, send, settle });
    this.root = element("div", "pr-knobs", parent);
    Object.assign(this.root, { hidden: true, role: "group", ariaLabel: "Parameters" });
    this.legend = element("div", "pr-knobs-legend");
    this.hint = element("p", "pr-knobs-hint");
    this.paperLegend = element("span", "pr-paper-legend", this.legend, "paper's value");
    this.failingLegend = element("span", "pr-failing-legend", this.legend, "fails");
    this.search = new Search(() => send({ do: "search" }), (values) => this.turn(values, false));
    this.knobs = new Map();
    this.headings = new Map();
    this.number = 0;
  }

  get turning() {
    return [...this.knobs.values()].some((knob) => knob.held);
  }

  turn(values, held) {
    this.waiting = { values: { ...this.waiting?.values, ...values }, held };
    if (!this.sent || !held) this.flush();
  }

  flush() {
    clearTimeout(this.timer);
    const next = this.waiting ?? this.sent;
    if (!next) return;
    this.sent = { ...next, values: { ...this.sent?.values, ...next.values } };
    this.waiting = null;
    this.owesLink ||= !next.held;
    this.send({ do: "turn", number: ++this.number, ...this.sent });
    this.timer = setTimeout(() => this.waiting && this.flush(), PATIENCE_MS);
  }

  // Called before the frame is painted, so that the server works on the next turn meanwhile.
  heard({ controls, failure }) {
    if (!this.sent || !(failure || controls.knobs?.answered === this.number)) return;
    for (const key of Object.keys(this.sent.values)) this.knobs.get(key)?.heard?.(controls.knobs?.typo);
    this.sent = null;
    if (this.owesLink) this.settle();
    this.owesLink = false;
    this.flush();
  }

  // A click on a folded group's heading opens it, and from then on it stays as the visitor left it.
  heading({ heading: text, folded, knobs }) {
    if (!this.headings.has(text)) {
      const root = element("div", "pr-knobs-heading");
      const made = { root, name: element("button", "pr-group", root, text), reset: element("button", "pr-reset", root) };
      made.name.onclick = () => {
        made.opened = !made.opened;
        this.update(this.described);
      };
      this.headings.set(text, made);
    }
    const { root, name, reset, opened } = this.headings.get(text);
    name.disabled = !folded;
    name.ariaExpanded = folded ? Boolean(opened) : null;
    setText(reset, knobs.every(({ paper }) => paper !== null) ? "Paper's values" : "Reset");
    reset.hidden = knobs.some(({ presets }) => presets) || knobs.every(({ value, usual }) => value === usual);
    reset.onclick = () => this.turn(Object.fromEntries(knobs.map(({ key, usual }) => [key, usual])), false);
    return root;
  }

  knob(said, heading) {
    if (!this.knobs.has(said.key)) {
      const made = new (said.presets ? Formula : Knob)((...move) => this.turn(...move), () => {
        this.touched = made;
        this.showRule();
      });
      this.knobs.set(said.key, made);
    }
    const knob = this.knobs.get(said.key);
    knob.update(said, heading, !this.sent);
    knob.root.inert = knob.input.disabled = Boolean(this.described.search?.running);
    return knob.root;
  }

  showRule() {
    this.rule.update(this.described.rules, this.touched?.root.isConnected ? this.touched : null);
  }

  update(described) {
    if (!described) return;
    this.described = described;
    const isOpen = ({ heading, folded }) => !folded || this.headings.get(heading)?.opened;
    const children = described.groups.flatMap((group) => [
      this.heading(group),
      ...(isOpen(group) ? group.knobs.map((said) => this.knob(said, group.heading)) : []),
    ]);
    const shown = described.groups.filter(isOpen).flatMap(({ knobs }) => knobs);
    this.paperLegend.hidden = shown.every(({ paper }) => paper === null);
    this.failingLegend.hidden = !shown.some(({ key, charted }) => charted && this.knobs.get(key).fails);
    this.root.hidden = !children.length && !described.search;
    this.legend.hidden = !children.length;
    if (described.search && children.length) {
      this.search.update(described.search, !this.sent);
      children.unshift(this.search.root);
    }
    setText(this.hint, described.hint);
    setChildren(this.root, [...children, this.hint, this.legend]);
    this.showRule();
  }
}
