// "Find the best values": its button, its progress, and what it has gained.
import { element, setText } from "./dom.js";

export class Search {
  // `adopt(values)` turns the knobs, which ends the search.
  constructor(begin, adopt) {
    this.adopt = adopt;
    this.root = element("div", "pr-search");
    this.button = element("button", "pr-button pr-primary", this.root);
    this.button.onclick = () => (this.said.running ? adopt(this.said.best) : begin());
    this.progress = element("progress", "", this.root);
    this.progress.ariaLabel = "Search";
    this.note = element("p", "pr-knobs-hint", this.root);
  }

  // `settled` says that no turn is still on its way to the server.
  update(said, settled) {
    this.said = said;
    setText(this.button, said.running ? "Stop" : "Find the best values");
    this.button.disabled = Boolean(said.impossible);
    this.progress.hidden = !said.running;
    this.progress.value = said.share ?? 0;
    setText(this.note, said.note);
    if (said.finished && settled) this.adopt(said.best);
  }
}
