// Stands in for the server on a saved page: it answers the viewer's commands with recorded frames.
import { numbers } from "../retrace.js";

const PACES = { slow: 0.22, normal: 1, fast: 4, instant: Infinity };
const FRAME_MS = 100;

// The convergence plot, as it was at this iteration.
function upTo(iteration, { data, ...rest }) {
  const cut = (trace) => {
    if (trace.name === "extent") return trace;
    const [x, y] = [trace.x, trace.y].map((values) => Array.from(numbers(values)));
    const count = x.filter((each) => each <= iteration).length;
    return { ...trace, x: x.slice(0, count), y: y.slice(0, count) };
  };
  return { ...rest, data: data.map(cut) };
}

export class Player {
  constructor({ film, drawings }, paint) {
    Object.assign(this, { film, drawings, paint });
    Object.assign(this, { run: film.runs[0], index: 0, clock: 0, playing: true, pace: "normal", answered: 0, job: 1 });
    this.shown = new Map(); // by panel: which drawing the viewer has
  }

  use() {
    this.show();
    this.timer = setInterval(() => this.tick(), FRAME_MS);
  }

  close() {
    clearInterval(this.timer);
  }

  get atEnd() {
    return this.index === this.run.length - 1;
  }

  goTo(index) {
    this.index = Math.max(0, Math.min(index, this.run.length - 1));
    this.clock = this.run[this.index].at;
  }

  tick() {
    if (!this.playing || this.atEnd) return;
    const [first, faster] = this.film.tempo;
    this.clock += PACES[this.pace] * (first + faster * this.clock) * FRAME_MS / 1000;
    const due = this.run.findLastIndex(({ at }) => at <= this.clock);
    if (due <= this.index) return;
    this.index = due;
    this.show();
  }

  // Only one knob can be off its saved value, so turning another puts the first one back.
  turn(values) {
    const [key, value] = Object.entries(values).at(-1) ?? [];
    const knob = this.film.knobs.find((each) => each.key === key);
    if (!knob || !Number.isFinite(Number(value))) return;
    const gaps = knob.stops.map((stop) => Math.abs(stop - Number(value)));
    const stop = gaps.indexOf(Math.min(...gaps));
    this.turned = { key, value: knob.stops[stop] };
    this.run = this.film.runs[knob.runs[stop]];
    this.goTo(Infinity);
  }

  send({ do: action, value, values, number }) {
    if (action === "look") return;
    if (action === "turn") {
      this.turn(values);
      this.answered = number;
      this.job += 1;
    }
    if (action === "pace") this.pace = value;
    if (action === "restart" || (action === "play" && this.atEnd)) this.goTo(0);
    if (action === "step") this.goTo(this.index + 1);
    if (action === "seek") this.goTo(this.run.findLastIndex(({ at }) => at <= value));
    if (["play", "pause", "step", "seek"].includes(action)) this.playing = action === "play";
    this.show();
  }

  get knobs() {
    const knobs = this.film.knobs.map((knob) => (knob.key === this.turned?.key ? { ...knob, ...this.turned } : knob));
    const headings = [...new Set(knobs.map(({ heading }) => heading))];
    const groups = headings.map((heading) => ({ heading, knobs: knobs.filter((knob) => knob.heading === heading) }));
    return { answered: this.answered, groups, rules: this.film.rules, hint: "One at a time, computed beforehand." };
  }

  frame() {
    const frame = structuredClone(this.run[this.index]);
    const panels = [...frame.rows, ...(frame.bench?.shelves ?? [])].flatMap((group) => group.panels);
    const before = this.shown;
    this.shown = new Map();
    for (const panel of panels) {
      const growing = panel.id === "convergence" && !this.atEnd;
      this.shown.set(panel.id, `${panel.drawing} ${growing && frame.at}`);
      if (before.get(panel.id) === this.shown.get(panel.id)) continue;
      panel.content = growing ? upTo(frame.at, this.drawings[panel.drawing]) : this.drawings[panel.drawing];
    }
    const playing = this.playing && !this.atEnd;
    for (const card of frame.cards) if (card.headline === "Paused") card.headline = playing ? "Running" : this.atEnd ? "Cut short" : "Paused";
    const transport = { playing, at: frame.at, end: this.run.at(-1).at };
    return { ...frame, job: this.job, busy: playing, status: "", failure: "", controls: { transport, pace: this.pace, knobs: this.knobs } };
  }

  // One frame is painted at a time, and of those that wait only the last.
  async show() {
    this.owed = true;
    if (this.painting) return;
    this.painting = true;
    await null; // the viewer finishes sending before it hears the answer
    while (this.owed) {
      this.owed = false;
      await this.paint(this.frame());
    }
    this.painting = false;
  }
}
