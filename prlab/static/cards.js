// One verdict for each algorithm.
import { element, setChildren, setText } from "./dom.js";

export class Cards {
  constructor(parent, act) {
    this.root = element("div", "pr-cards", parent);
    this.act = act;
    this.cards = [];
  }

  make() {
    const root = element("button", "pr-card");
    const top = element("div", "pr-card-top", root);
    return {
      root,
      title: element("span", "pr-card-title", top),
      headline: element("span", "pr-headline", top),
      figures: element("div", "pr-figures", root),
      text: element("div", "pr-advice", root),
    };
  }

  update(described) {
    while (this.cards.length < described.length) this.cards.push(this.make());
    described.forEach((said, index) => {
      const card = this.cards[index];
      for (const part of ["title", "headline", "figures", "text"]) setText(card[part], said[part]);
      card.root.style.setProperty("--pr-colour", said.colour);
      card.root.ariaPressed = said.chosen;
      card.root.title = [said.full_title, said.text].filter(Boolean).join(". ");
      card.root.onclick = () => this.act(said.command);
      card.headline.dataset.tone = said.tone;
    });
    setChildren(this.root, this.cards.slice(0, described.length).map((card) => card.root));
  }
}
