// The pictures as live thumbnails, on shelves. A click makes one large.
import { element, setChildren, setText } from "./dom.js";

export class Gallery {
  constructor(parent, choose) {
    this.root = element("div", "pr-gallery", parent);
    this.choose = choose;
    this.shelves = [];
  }

  makeShelf() {
    const root = element("div", "pr-shelf");
    const heading = element("div", "pr-shelf-heading", root);
    return { root, title: element("b", "", heading), note: element("span", "", heading), row: element("div", "pr-thumbnails", root) };
  }

  thumbnail({ root, id }, { title, note }) {
    Object.assign(root, { tabIndex: 0, role: "button", title: [title, note].filter(Boolean).join(": ") });
    root.ariaLabel = root.title;
    root.onclick = () => this.choose(id);
    root.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.choose(id);
    };
    return root;
  }

  update(shelves, panels) {
    shelves.forEach(({ title, note, colour, panels: described }, index) => {
      const shelf = (this.shelves[index] ??= this.makeShelf());
      setText(shelf.title, title);
      setText(shelf.note, note);
      shelf.root.classList.toggle("pr-titled", Boolean(title));
      shelf.root.style.setProperty("--pr-colour", colour || "transparent");
      shelf.root.style.setProperty("--pr-count", described.length);
      setChildren(shelf.row, described.map((said) => this.thumbnail(panels.get(said.id), said)));
    });
    setChildren(this.root, this.shelves.slice(0, shelves.length).map(({ root }) => root));
  }
}
