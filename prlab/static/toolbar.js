// The controls above a figure. Each appears only if the frame carries its state.
import { element, icon, setText } from "./dom.js";

const ICONS = {
  play: "M7 4l13 8-13 8z",
  pause: "M6 5h4v14H6zM14 5h4v14h-4z",
  stop: "M6 6h12v12H6z",
  step: "M5 5l10 7-10 7zM16 5h3v14h-3z",
  restart: "M5 5h3v14H5zM19 5v14L9 12z",
};

export class Toolbar {
  constructor(parent, command) {
    const send = (this.send = (action, value) => {
      this.scrubbed = action === "seek" ? performance.now() : undefined;
      command(action, value);
    });
    this.root = element("div", "pr-toolbar", parent);
    this.transport = element("div", "pr-transport", this.root);
    this.button(this.transport, "Restart", "restart", () => send("restart"));
    this.toggle = this.button(this.transport, "Pause", "pause", () => send(this.playing ? "pause" : "play"));
    this.toggle.classList.add("pr-primary");
    this.button(this.transport, "Step", "step", () => send("step"));
    this.scrubber = element("input", "pr-scrubber", this.transport);
    Object.assign(this.scrubber, { type: "range", min: 0, max: 0, value: 0, ariaLabel: "Iteration" });
    this.scrubber.oninput = () => {
      setText(this.position, this.scrubber.value);
      send("seek", Number(this.scrubber.value));
    };
    this.position = element("span", "pr-position", this.transport);

    this.pace = this.select("Pace", "pace", { slow: "Slow", normal: "Normal", fast: "Fast", instant: "Instant" });
    this.axis = this.select("Against", "axis", { iterations: "Iterations", seconds: "Solver time" });
    this.pin = this.button(this.root, "Pin", null, () => send("pin"));
    this.pin.title = "Keep these curves, faintly, to compare the next run with";
    this.unpin = this.button(this.root, "Clear pins", null, () => send("unpin"));

    this.run = this.button(this.root, "Stop", null, () => send(this.playing ? "pause" : "play"));
    this.run.classList.add("pr-primary", "pr-run");
    this.tune = this.button(this.root, "Tune for me", null, () => send("tune"));
    this.progress = element("progress", "pr-progress", this.root);
    this.progress.ariaLabel = "Progress";
    this.status = element("span", "pr-status", this.root);
    this.update({}, "");
  }

  button(parent, label, symbol, action) {
    const button = element("button", "pr-button", parent, symbol ? "" : label);
    if (symbol) this.relabel(button, label, symbol);
    button.onclick = action;
    return button;
  }

  relabel(button, label, symbol) {
    if (button.ariaLabel === label) return;
    button.ariaLabel = button.title = label;
    button.replaceChildren(icon(ICONS[symbol]));
  }

  select(label, command, options) {
    const wrapper = element("label", "pr-select", this.root, label);
    const select = element("select", "", wrapper);
    select.ariaLabel = label;
    for (const [value, text] of Object.entries(options)) select.add(new Option(text, value));
    select.onchange = () => this.send(command, select.value);
    return select;
  }

  // The commands that give a new slot the choices made in this one.
  viewing() {
    const selects = Object.entries({ pace: this.pace, axis: this.axis });
    return selects.filter(([, select]) => select.reported).map(([name, select]) => ({ do: name, value: select.reported }));
  }

  update({ transport, pace, axis, pins, progress, tune }, status) {
    this.transport.hidden = !transport;
    if (transport) {
      this.playing = transport.playing;
      this.relabel(this.toggle, this.playing ? "Pause" : "Play", this.playing ? "pause" : "play");
      this.scrubber.max = transport.end;
      // A frame that was already on its way must not pull the thumb from under the hand.
      if (transport.playing || !(performance.now() - this.scrubbed < 300)) {
        this.scrubber.value = transport.at;
        setText(this.position, String(transport.at));
      }
    }
    for (const [select, value] of [[this.pace, pace], [this.axis, axis]]) {
      select.parentElement.hidden = !value;
      if (value && value !== select.reported) select.value = select.reported = value;
    }
    this.pin.hidden = pins === undefined;
    this.unpin.hidden = !pins;
    this.run.hidden = this.progress.hidden = !progress;
    if (progress) {
      this.playing = progress.running;
      this.run.disabled = progress.finished;
      setText(this.run, progress.finished ? "Done" : this.playing ? "Stop" : progress.share ? "Resume" : "Start");
      this.progress.value = progress.share;
    }
    this.tune.hidden = !tune;
    setText(this.status, status);
    this.root.classList.toggle("pr-bare", !transport && !progress);
    this.root.classList.toggle("pr-floating", !progress);
  }
}
