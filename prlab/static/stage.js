// The large picture: one or two pictures on a canvas, with the wipe between them and what is written on top.
import { element, setText } from "./dom.js";
import { clamp } from "./zoom.js";

const FIRST_WIPE = 0.3; // of the width is given to the picture on the left
const WIPE_STEP = 0.05;
const BLOCKY = 4; // screen pixels for each of the picture's, from which they are drawn as squares
const UNITS = [["m", 1], ["mm", 1e-3], ["µm", 1e-6], ["nm", 1e-9], ["pm", 1e-12]];

// A round length of at most so many metres, and its label.
function roundLength(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  const length = [5, 2, 1].map((digit) => digit * decade).find((each) => each <= most * 1.0001);
  const [unit, metres] = UNITS.find(([, each]) => each <= length * 1.0001) ?? UNITS.at(-1);
  return [length, `${Number((length / metres).toPrecision(1))} ${unit}`];
}

export class Stage {
  // `changed()` reports a move of the wipe, or a new size.
  constructor(parent, changed) {
    this.root = element("div", "pr-stage", parent);
    this.size = { width: 0, height: 0 };
    new ResizeObserver(() => {
      this.size = { width: this.root.clientWidth, height: this.root.clientHeight };
      changed();
    }).observe(this.root);
    this.canvas = element("canvas", "", this.root);
    Object.assign(this.canvas, { tabIndex: 0, role: "img" });
    this.canvas.ariaDescription = "Plus and minus zoom, the arrows pan, 0 shows it all, and F fills the screen.";
    this.frame = element("div", "pr-stage-frame", this.root); // as large as what is in view
    this.remark = element("span", "pr-tag pr-remark", this.root);
    this.note = element("span", "pr-tag pr-stage-note", this.root);
    this.reading = element("output", "pr-tag pr-reading", this.root);
    this.reading.ariaLive = "off";
    this.ruler = element("span", "pr-ruler", this.frame);
    this.wipe = FIRST_WIPE;
    this.handle = element("div", "pr-wipe", this.frame);
    Object.assign(this.handle, { tabIndex: 0, role: "slider", ariaLabel: "Wipe" });
    const moveTo = (share) => {
      this.wipe = clamp(share, 0, 1);
      changed();
    };
    this.handle.onpointerdown = (event) => this.handle.setPointerCapture(event.pointerId);
    this.handle.onpointermove = (event) => {
      const { left, width } = this.frame.getBoundingClientRect();
      if (this.handle.hasPointerCapture(event.pointerId)) moveTo((event.clientX - left) / width);
    };
    this.handle.onkeydown = (event) => {
      const share = { ArrowLeft: this.wipe - WIPE_STEP, ArrowRight: this.wipe + WIPE_STEP, Home: 0, End: 1 }[event.key];
      if (share === undefined) return;
      event.preventDefault();
      moveTo(share);
    };
  }

  // Each side is { picture, placement }. The left one may be missing.
  draw(left, right, isDraft) {
    const { width, height } = this.size;
    const density = window.devicePixelRatio;
    const [across, down] = [width, height].map((side) => Math.round(side * density));
    if (this.canvas.width !== across || this.canvas.height !== down) Object.assign(this.canvas, { width: across, height: down });
    const context = this.canvas.getContext("2d");
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, width, height);
    const { visible } = right.placement;
    this.split = left ? Math.round(visible.left + this.wipe * visible.width) : 0;
    if (left) this.paint(context, left, 0, this.split, isDraft);
    this.paint(context, right, this.split, width, isDraft);

    for (const [side, pixels] of Object.entries(visible)) this.frame.style[side] = `${pixels}px`;
    this.handle.hidden = !left;
    this.handle.style.left = `${100 * this.wipe}%`;
    this.handle.ariaValueNow = Math.round(100 * this.wipe);
    this.root.classList.toggle("pr-zoomed", right.placement.zoom > 1);
  }

  paint(context, { picture, placement }, from, to, isDraft) {
    const { left, top, width, height, scale, zoom, stage } = placement;
    context.save();
    for (const box of [[from, 0, to - from, stage.height], [left, top, width * scale, height * scale]]) {
      context.beginPath();
      context.rect(...box);
      context.clip();
    }
    for (const { image, box: [x0, y0, x1, y1] } of picture.layers) {
      const enlarged = (x1 - x0) * scale / image.width;
      context.imageSmoothingEnabled = zoom > 1 ? enlarged < 1 : isDraft || enlarged < BLOCKY;
      context.drawImage(image, left + x0 * scale, top + y0 * scale, (x1 - x0) * scale, (y1 - y0) * scale);
    }
    context.restore();
  }

  // `metres` is the side of one of the picture's pixels, if it is known.
  showRuler(metres, { scale, visible }) {
    this.ruler.hidden = !metres;
    if (!metres) return;
    const [length, label] = roundLength(metres * visible.width / scale / 4);
    this.ruler.style.width = `${length / metres * scale}px`;
    setText(this.ruler, label);
  }
}
