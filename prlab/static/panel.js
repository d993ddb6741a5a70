// A titled box holding a plot or a picture.
import { element, setText } from "./dom.js";
import { Picture } from "./picture.js";
import { Plot } from "./plot.js";

export class Panel {
  constructor(id, pick) {
    this.id = id;
    this.pick = pick;
    this.root = element("figure", "pr-panel");
    this.root.dataset.panel = id;
    const caption = element("figcaption", "", this.root);
    this.title = element("span", "pr-title", caption);
    this.note = element("span", "pr-note", caption);
    this.body = element("div", "pr-body", this.root);
    this.caption = element("span", "pr-caption", this.root); // in place of the title, on a thumbnail
  }

  async update({ title, note, width, content, close_up: closeUp }, theme) {
    setText(this.title, title);
    setText(this.note, note);
    this.note.title = note;
    this.root.style.flexGrow = width;
    const Kind = content && (content.src ? Picture : Plot);
    if (Kind && !(this.drawing instanceof Kind)) {
      this.drawing?.remove();
      this.drawing = new Kind(this.body, this.id, this.pick);
      this.root.dataset.kind = content.src ? "picture" : "plot";
    }
    if (content?.caption) setText(this.caption, content.caption);
    if (content || closeUp !== undefined) await this.drawing.show(content, theme, closeUp);
  }
}
