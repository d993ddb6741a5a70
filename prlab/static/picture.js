// A picture's preview on a canvas, and its real pixels for the part that is being looked at.
import { element } from "./dom.js";

const COARSE = 150; // pixels; a smaller picture is enlarged without smoothing

// Not by way of a Blob, which costs a round trip to another process.
function decode(src) {
  return new Promise((resolve, reject) => {
    const image = Object.assign(new Image(), { src });
    image.onload = () => resolve(image);
    image.onerror = () => reject(new Error("a picture did not decode"));
  });
}

export class Picture {
  constructor(body) {
    this.canvas = element("canvas", "pr-picture", body);
  }

  // Nothing changes until both are decoded, so the picture is never blank or half old.
  async show(content, _theme, closeUp) {
    if (!content && closeUp === undefined) return;
    const [preview, sharp] = await Promise.all([content, closeUp].map((each) => each && decode(each.src)));
    this.closeUp = sharp && { image: sharp, box: closeUp.box };
    if (!content) return;
    const { canvas } = this;
    if (canvas.width !== preview.width || canvas.height !== preview.height) {
      Object.assign(canvas, { width: preview.width, height: preview.height });
      canvas.classList.toggle("pr-coarse", Math.max(preview.width, preview.height) <= COARSE);
    }
    canvas.dataset.scale = content.scale.name;
    canvas.getContext("2d").drawImage(preview, 0, 0);
    this.content = content;
  }

  // Each is an image, with the box of the picture's own pixels that it covers.
  get layers() {
    return [{ image: this.canvas, box: this.content.box }, this.closeUp].filter(Boolean);
  }

  remove() {
    this.canvas.remove();
  }
}
