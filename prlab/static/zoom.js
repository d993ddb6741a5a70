// Where a picture lies on the stage. A view is { zoom, x, y }, with its centre in the units of a space,
// so that pictures of different sizes can share it.

export const HOME = { zoom: 1, x: 0.5, y: 0.5 };

const LARGEST_PIXEL = 80; // on the screen

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

export class Placement {
  constructor({ shape: [height, width], extent: [left, top, right, bottom] }, view, stage) {
    Object.assign(this, { width, height, stage });
    this.corner = [left, top];
    this.unit = [width / (right - left), height / (bottom - top)]; // pixels, for one unit of the space
    const fit = Math.min(stage.width / this.unit[0], stage.height / this.unit[1]);
    const all = Math.min(stage.width / width, stage.height / height);
    this.limits = [Math.min(all / fit, 1), Math.max(LARGEST_PIXEL / fit, 1)];
    this.zoom = Math.max(view.zoom, this.limits[0]);
    this.scale = fit * this.zoom; // the side of one of its pixels
    this.left = this.edge(stage.width, width, (view.x - left) * this.unit[0]);
    this.top = this.edge(stage.height, height, (view.y - top) * this.unit[1]);
  }

  // A picture that is larger than the stage covers it, and a smaller one is centred.
  edge(room, pixels, centre) {
    const spare = room - pixels * this.scale;
    return spare >= 0 ? spare / 2 : clamp(room / 2 - centre * this.scale, spare, 0);
  }

  // A point of the stage, in shares of the picture's width and height.
  shares(x, y) {
    return [(x - this.left) / (this.width * this.scale), (y - this.top) / (this.height * this.scale)];
  }

  // The part in view, in those shares.
  get box() {
    const corners = [...this.shares(0, 0), ...this.shares(this.stage.width, this.stage.height)];
    return corners.map((share) => Number(clamp(share, 0, 1).toFixed(6)));
  }

  // The same on the stage.
  get visible() {
    const [left, top] = [Math.max(this.left, 0), Math.max(this.top, 0)];
    const width = Math.min(this.width * this.scale, this.stage.width);
    return { left, top, width, height: Math.min(this.height * this.scale, this.stage.height) };
  }

  // The view after zooming about the point (x, y) and then moving by (dx, dy).
  moved({ factor = 1, x = this.stage.width / 2, y = this.stage.height / 2, dx = 0, dy = 0 }) {
    const zoom = clamp(this.zoom * factor, ...this.limits);
    const scale = this.scale * zoom / this.zoom;
    const centre = (axis, edge, at, shift, room) => {
      const pixel = (at - edge) / this.scale + (room / 2 - at - shift) / scale;
      return this.corner[axis] + pixel / this.unit[axis];
    };
    return { zoom, x: centre(0, this.left, x, dx, this.stage.width), y: centre(1, this.top, y, dy, this.stage.height) };
  }
}
