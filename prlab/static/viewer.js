// Draws the frames that the server streams for one slot, and sends back the controls' commands.
import { Bench } from "./bench.js";
import { Cards } from "./cards.js";
import { Connection } from "./connection.js";
import { element, setChildren, setText } from "./dom.js";
import "./history.js";
import { Knobs } from "./knobs.js";
import { Panel } from "./panel.js";
import { loadPlotly } from "./plot.js";
import { Rule } from "./rule.js";
import { Toolbar } from "./toolbar.js";

const TURN_MS = 300;
const REST_MS = 180;

export class Viewer {
  // `connect` gives the source of its frames, which on a saved page is no server.
  constructor(host, connect = (listener) => new Connection(listener)) {
    this.root = element("div", "pr-viewer pr-empty", host);
    const send = (command) => this.send(command);
    const screen = element("div", "pr-screen", this.root);
    this.toolbar = new Toolbar(screen, (action, value) => send({ do: action, value }));
    const rule = new Rule(screen);
    this.fault = element("div", "pr-warning pr-fault", screen);
    this.fault.role = "alert";
    const main = element("div", "pr-main", screen);
    const side = element("div", "pr-side");
    this.panels = new Map();
    this.bench = new Bench({ parent: main, side, screen: this.root, panels: this.panels, send });
    main.append(side);
    this.notice = element("div", "pr-warning", side);
    this.notice.role = "status";
    this.grid = element("div", "pr-grid", side);
    this.cards = new Cards(side, (command) => (command.pick ? this.pick(...command.pick) : send(command)));
    this.below = element("div", "pr-grid pr-below", this.root);
    this.knobs = new Knobs(element("div", "pr-rail", this.root), rule, send, () => this.trigger("settled", Date.now()));
    this.owed = new Map(); // panels whose redrawing waits for a knob to rest
    this.frames = 0;
    this.absent = 0;
    this.watch = setInterval(() => this.look(), 500);
    this.connection = connect({
      paint: (frame) => this.paint(frame).catch((error) => this.failed(error)),
      trouble: (text) => this.trouble(text),
      lost: () => this.trigger("lost", Date.now()),
    });
    loadPlotly().catch((error) => this.failed(error));
  }

  // `trigger(name, value)` sends an event to the page's script, which then runs again.
  configure({ token, height, name }, trigger) {
    this.trigger = trigger;
    this.root.dataset.slot = name;
    this.root.style.setProperty("--pr-height", height);
    if (this.connection.token && token !== this.connection.token) {
      this.viewing = this.toolbar.viewing();
      this.bench.askAgain();
      this.root.dataset.job = 0; // a new slot counts its jobs afresh
    }
    this.connection.use(token);
    this.look();
  }

  pick(x, y) {
    this.trigger("pick", { x, y });
  }

  send(command) {
    this.connection.send(command);
  }

  trouble(text) {
    setText(this.fault, text);
    if (!text && this.knobs.root.inert) this.knobs.flush(); // a turn may have been lost
    if (text) this.bench.askAgain();
    this.toolbar.root.inert = this.knobs.root.inert = Boolean(text);
    this.root.classList.toggle("pr-offline", Boolean(text));
  }

  failed(error) {
    setText(this.fault, `This figure could not be drawn (${error.message}). Try reloading the page.`);
    reportError(error);
  }

  // Follow the page's theme, and let go of everything once the page has moved on.
  look() {
    this.absent = this.root.isConnected ? 0 : this.absent + 1;
    if (this.absent > 1) {
      clearInterval(this.watch);
      this.connection.close();
      for (const panel of this.panels.values()) panel.drawing?.remove();
    }
    if (this.absent) return;
    const style = getComputedStyle(this.root);
    const read = (name) => style.getPropertyValue(name).trim();
    const dark = style.color.match(/\d+/g)[1] > 128;
    const theme = {
      ink: style.color,
      muted: dark ? "#9aa5b6" : "#5b6678",
      grid: dark ? "#29313f" : "#e8ebf0",
      paper: read("--st-secondary-background-color"),
      font: style.fontFamily,
      size: Math.round(parseFloat(style.fontSize) * 0.86),
    };
    if (JSON.stringify(theme) === JSON.stringify(this.theme)) return;
    this.theme = theme;
    this.root.dataset.theme = dark ? "dark" : "light";
    for (const panel of this.panels.values()) panel.drawing?.show(null, theme);
  }

  async paint(frame) {
    for (const command of this.viewing?.splice(0) ?? []) this.send(command);
    this.root.dataset.busy = frame.busy || this.root.dataset.job !== String(frame.job);
    this.knobs.heard(frame);
    this.knobs.update(frame.controls.knobs);
    this.root.classList.toggle("pr-tuned", !this.knobs.root.hidden);
    this.toolbar.update(frame.controls, frame.status);
    setText(this.notice, frame.warnings.join(" "));
    setText(this.fault, frame.failure);
    const heading = document.querySelector(".pr-heading p");
    if (heading && frame.controls.knobs?.heading) setText(heading, frame.controls.knobs.heading);
    // A job that has nothing to show yet leaves its predecessor's figures standing.
    const hasFigures = Boolean(frame.rows.length || frame.below.length || frame.bench);
    if (hasFigures || frame.failure) {
      this.cards.update(frame.cards);
      const { pictures, others } = this.arrange(frame);
      await Promise.all(pictures.map((each) => this.panels.get(each.id).update(each)));
      this.bench.update(frame.bench, frame.reading);
      await this.draw(others.filter((each, index) => !this.postpone(each, index === 0)), frame.job);
      this.root.dataset.frames = ++this.frames;
      this.root.classList.remove("pr-empty");
    } else if (!frame.busy) {
      this.root.dataset.job = frame.job; // it never will have
    }
    this.root.classList.toggle("pr-stale", !hasFigures);
    this.root.dataset.busy = frame.busy;
  }

  // Plotly is slow to draw. In mid-drag a plot's lines are moved directly, or else all but the first wait their turn.
  postpone(panel, isFirst) {
    panel.content ??= this.owed.get(panel.id)?.content;
    const hurried = this.knobs.turning && panel.content?.data;
    if (hurried && this.panels.get(panel.id).drawing?.retrace?.(panel.content)) delete panel.content;
    const waits = hurried && panel.content && !isFirst;
    if (waits) this.owed.set(panel.id, panel);
    else this.owed.delete(panel.id);
    return waits;
  }

  async draw(described, job) {
    const draw = (each) => this.panels.get(each.id)?.update(each, this.theme);
    const catchUp = (count) => Promise.all([...this.owed.values()].slice(0, count).map((each) => {
      this.owed.delete(each.id);
      return draw(each);
    }));
    clearTimeout(this.resting);
    await Promise.all(described.slice(0, 1).map(draw));
    if (this.root.dataset.job !== String(job)) {
      // The answer to a slider reaches the screen before the other panels are redrawn.
      if (this.knobs.turning) await Promise.all(described.splice(1).map(draw));
      this.root.dataset.job = job;
      await new Promise((resolve) => setTimeout(resolve));
    }
    await Promise.all(described.slice(1).map(draw));
    if (this.owed.size && !(performance.now() - this.caughtUp < TURN_MS)) {
      await catchUp(1);
      this.caughtUp = performance.now();
    }
    if (this.owed.size) this.resting = setTimeout(() => catchUp(Infinity).catch((error) => this.failed(error)), REST_MS);
  }

  // Puts each panel in its place, and returns those of the bench and the others.
  arrange({ rows, below, bench }) {
    const pictures = bench?.shelves.flatMap((shelf) => shelf.panels) ?? [];
    const others = [...rows, ...below].flatMap((row) => row.panels);
    const ids = new Set([...pictures, ...others].map(({ id }) => id));
    for (const [id, panel] of this.panels) {
      if (ids.has(id)) continue;
      panel.drawing?.remove();
      this.panels.delete(id);
    }
    for (const id of ids) if (!this.panels.has(id)) this.panels.set(id, new Panel(id, (x, y) => this.pick(x, y)));
    for (const { id, width } of others) this.panels.get(id).root.style.flexGrow = width;
    this.root.classList.toggle("pr-benched", Boolean(bench));
    this.bench.root.hidden = !bench;
    this.bench.gallery.update(bench?.shelves ?? [], this.panels);
    this.fill(this.grid, rows);
    this.fill(this.below, below);
    return { pictures, others };
  }

  fill(grid, rows) {
    setChildren(grid, rows.map(({ height, panels }, index) => {
      const row = grid.children[index] ?? element("div", "pr-row");
      row.style.flexGrow = height;
      setChildren(row, panels.map(({ id }) => this.panels.get(id).root));
      return row;
    }));
  }
}
