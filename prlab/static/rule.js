// The update rule that the knobs act on. The symbol of the knob in hand is lit, and has its value beside it.
import { element, setText, symbolParts } from "./dom.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";
const SMALLEST = 0.62; // of the usual size; a longer formula scrolls

function mathElement(tag, attributes = {}, children = []) {
  const made = document.createElementNS(MATHML, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export class Rule {
  constructor(parent) {
    this.root = element("div", "pr-rule", parent);
    this.root.hidden = true;
    this.title = element("b", "", this.root);
    this.room = element("div", "pr-rule-room", this.root);
    this.formula = element("div", "pr-rule-formula", this.room);
    new ResizeObserver(() => this.fit()).observe(this.room);
  }

  slot(name, symbol) {
    const value = element("span", "pr-rule-value");
    const inner = element("span", "pr-symbol");
    inner.append(...symbolParts(symbol), value);
    inner.dataset.parameter = name;
    this.slots.push({ name, inner, value });
    return mathElement("mtext", {}, [inner]);
  }

  build({ parameter, tag, attributes, text, children }, symbols) {
    if (parameter) return this.slot(parameter, symbols[parameter]);
    return mathElement(tag, attributes, [text, ...children.map((child) => this.build(child, symbols))]);
  }

  // `knob` is the one last touched, if any.
  update(rules, knob) {
    const rule = rules.find(({ owner }) => owner === knob?.owner) ?? rules[0];
    this.root.hidden = !rule;
    if (!rule) return;
    const name = knob?.text && knob.owner === rule.owner ? knob.key.slice(rule.owner.length + 1) : null;
    const drawn = JSON.stringify([rule, name]);
    if (drawn !== this.drawn) {
      this.drawn = drawn;
      this.slots = [];
      setText(this.title, rule.title);
      this.root.title = rule.about;
      const math = this.build(rule.tree, rule.symbols);
      // A parameter that the formula leaves out, such as the momentum, follows it.
      if (name && !this.slots.some((slot) => slot.name === name)) {
        math.append(mathElement("mspace", { width: "1em" }), this.slot(name, rule.symbols[name] || knob.name));
      }
      this.formula.replaceChildren(math);
      this.fitted = null;
    }
    for (const slot of this.slots) {
      slot.inner.classList.toggle("pr-lit", slot.name === name);
      setText(slot.value, slot.name === name ? ` = ${knob.text}` : "");
    }
    if (this.fitted !== (knob?.text?.length ?? 0)) this.fit();
    this.fitted = knob?.text?.length ?? 0;
  }

  fit() {
    this.formula.style.fontSize = "";
    const { offsetWidth, offsetHeight } = this.formula;
    const share = Math.min(this.room.clientWidth / offsetWidth, this.room.clientHeight / offsetHeight);
    if (share < 1) this.formula.style.fontSize = `${Math.max(0.97 * share, SMALLEST)}em`;
  }
}
