// The workbench: which pictures are large, how they are zoomed and coloured, and what the server is told of that.
import { ColourBar, FULL_RANGE } from "./colour_bar.js";
import { element, icon, setChildren, setText } from "./dom.js";
import { Gallery } from "./gallery.js";
import { listen, ZOOM_STEP } from "./gestures.js";
import { Stage } from "./stage.js";
import { HOME, Placement } from "./zoom.js";

const ASK_MS = 45; // between messages, while the pointer or the view moves
const NO_WIPE = "none";
const NARROWEST_WIPE = 60; // pixels; its handle would hide a narrower picture
const ICONS = {
  "Zoom out": "M5 11h14v2H5z",
  "Zoom in": "M5 11h6V5h2v6h6v2h-6v6h-2v-6H5z",
  "Full screen": "M4 4h6v2H6v4H4zM14 4h6v6h-2V6h-4zM4 14h2v4h4v2H4zM18 14h2v6h-6v-2h4z",
};

export class Bench {
  // The thumbnails go into `side`, and `screen` is what fills the screen on request.
  constructor({ parent, side, screen, panels, send }) {
    Object.assign(this, { panels, send });
    this.views = new Map(); // by space
    this.windows = new Map(); // by the name of a scale
    this.root = element("div", "pr-bench", parent);
    this.root.hidden = true;
    const fullScreen = () => (document.fullscreenElement ? document.exitFullscreen() : screen.requestFullscreen());
    this.makeHeader(fullScreen);
    this.stage = new Stage(this.root, () => this.redraw());
    const footer = element("div", "pr-bench-footer", this.root);
    this.bars = [0, 1].map(() => new ColourBar(footer, (name, window) => {
      this.windows.set(name, window);
      this.redraw();
    }));
    this.gallery = new Gallery(side, (id) => this.choose(id));
    listen(this.stage.canvas, {
      fullScreen,
      move: (change) => this.move(change),
      home: () => this.home(),
      point: (place) => this.point(place),
    });
  }

  makeHeader(fullScreen) {
    const header = element("div", "pr-bench-header", this.root);
    this.selects = ["Left of the wipe", "Large picture"].map((label) => Object.assign(element("select", "", header), { ariaLabel: label, title: label }));
    this.selects[0].onchange = ({ target }) => {
      this.left = target.value;
      this.redraw();
    };
    this.selects[1].onchange = ({ target }) => this.choose(target.value, true);
    const button = (label, action) => {
      const made = Object.assign(element("button", "pr-tool", header), { title: label, ariaLabel: label, onclick: action });
      if (ICONS[label]) made.append(icon(ICONS[label]));
      return made;
    };
    button("Zoom out", () => this.move({ factor: 1 / ZOOM_STEP }));
    this.zoom = button("Show it all", () => this.home());
    button("Zoom in", () => this.move({ factor: ZOOM_STEP }));
    button("Full screen", fullScreen).hidden = !document.fullscreenEnabled;
  }

  // A left side that the visitor chose stays, as long as it shows the same thing as the right.
  choose(id, keepLeft = false) {
    const space = (each) => this.content(each)?.space;
    if (!keepLeft && this.left !== NO_WIPE && space(this.left) !== space(id)) this.left = null;
    this.right = id;
    const { command } = this.shelfOf(id);
    if (command) this.send(command);
    this.redraw();
  }

  shelfOf(id) {
    return this.said.shelves.find((shelf) => shelf.panels.some((each) => each.id === id));
  }

  content(id) {
    return this.listed.some((each) => each.id === id) ? this.panels.get(id)?.drawing?.content : undefined;
  }

  // The ids on the left and on the right. Without a wipe there is no left one.
  get ids() {
    const right = this.content(this.right) ? this.right : this.said.large;
    const left = this.left === NO_WIPE || this.content(this.left) ? this.left : this.content(right).before;
    const [height, width] = this.content(right).shape;
    const hasRoom = width / height * this.stage.size.height * (this.views.get(this.content(right).space)?.zoom ?? 1) > NARROWEST_WIPE;
    return [hasRoom && left !== right && this.content(left) ? left : null, right];
  }

  get sides() {
    return this.ids.map((id) => {
      if (!id) return null;
      const { drawing: picture } = this.panels.get(id);
      const { space, scale } = picture.content;
      const placement = new Placement(picture.content, this.views.get(space) ?? HOME, this.stage.size);
      return { id, picture, space, scale, placement, window: this.windows.get(scale.name) ?? FULL_RANGE };
    });
  }

  move(change) {
    const [left, right] = this.sides;
    const before = String(right.placement.box);
    for (const side of [left, right]) if (side) this.views.set(side.space, side.placement.moved(change));
    this.redraw();
    return before !== String(this.sides[1].placement.box);
  }

  home() {
    for (const side of this.sides) this.views.delete(side?.space);
    this.redraw();
  }

  point(place) {
    this.pointer = place;
    if (!place) setText(this.stage.reading, "");
    this.ask();
  }

  // `said` is the frame's bench, whose panels are drawn already; or null if it has none.
  update(said, reading) {
    const refocused = said && said.large !== this.said?.large;
    if (said && said.subject !== this.subject) {
      this.subject = said.subject; // another object has its own range and its own details
      this.views.clear();
      this.windows.clear();
    }
    this.said = said;
    if (refocused && this.shelfOf(this.right) !== this.shelfOf(said.large)) this.right = null;
    this.root.hidden = !said;
    this.listed = said?.shelves.flatMap((shelf) => shelf.panels) ?? [];
    setText(this.stage.reading, reading && this.pointer ? `x ${reading.column}, y ${reading.row}:  ${reading.value}` : "");
    const choices = JSON.stringify(this.listed.map(({ id, title }) => [id, title]));
    if (choices !== this.choices) {
      this.choices = choices;
      const options = () => this.listed.map(({ id, title }) => new Option(title, id));
      setChildren(this.selects[0], [new Option("No wipe", NO_WIPE), ...options()]);
      setChildren(this.selects[1], options());
    }
    this.redraw();
  }

  get ready() {
    return Boolean(this.said && this.content(this.said.large) && this.stage.size.width && this.stage.size.height);
  }

  redraw() {
    if (!this.ready) return;
    const [left, right] = this.sides;
    const { stage, said } = this;
    stage.draw(left, right, Boolean(said.remark));
    stage.showRuler(said.sizes[right.space], right.placement);
    const { title, note } = this.listed.find(({ id }) => id === right.id);
    stage.canvas.ariaLabel = title;
    setText(stage.remark, said.remark);
    setText(stage.note, said.remark ? "" : note);
    setText(this.zoom, `${Number(right.placement.zoom.toPrecision(2))}×`);
    [left?.id ?? NO_WIPE, right.id].forEach((id, index) => {
      if (this.selects[index].value !== id) this.selects[index].value = id;
    });
    const ownBar = left && JSON.stringify(left.scale) !== JSON.stringify(right.scale);
    this.bars[0].update(ownBar ? left.scale : null, left?.window);
    this.bars[1].update(right.scale, right.window);
    for (const { id } of this.listed) {
      const { root } = this.panels.get(id) ?? {};
      if (!root) continue;
      root.ariaPressed = id === right.id;
      root.classList.toggle("pr-wiped", id === left?.id);
    }
    this.ask();
  }

  // The command that asks for the real pixels in view, and for the value under the pointer.
  get look() {
    if (!this.ready) return { do: "look", panels: [] };
    const [left, right] = this.sides;
    const panels = [left, right].filter(Boolean).map(({ id, placement, window }) => (
      { id, box: placement.box, window, pixels: Math.round(placement.visible.width * devicePixelRatio) }
    ));
    const under = this.pointer && (left && this.pointer.x < this.stage.split ? left : right);
    const place = under?.placement.shares(this.pointer.x, this.pointer.y);
    const inside = place?.every((share) => share >= 0 && share < 1);
    return { do: "look", panels, at: inside ? { id: under.id, place } : null };
  }

  ask() {
    if (this.resting) return;
    const { look } = this;
    if (JSON.stringify(look) === this.asked) return;
    this.asked = JSON.stringify(look);
    this.send(look);
    this.resting = setTimeout(() => {
      this.resting = null;
      this.ask();
    }, ASK_MS);
  }

  // After a break in the connection, or for a new slot.
  askAgain() {
    this.asked = null;
  }
}
