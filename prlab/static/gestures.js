// Wheel, drag, pinch and keys on the large picture, as moves of its view.

export const ZOOM_STEP = 1.5;

const WHEEL_PER_DOUBLING = 300; // pixels
const PINCH_PER_DOUBLING = 70; // a touchpad's pinch arrives as a wheel with the control key
const LINE = 30; // pixels, where a wheel counts in lines
const PAN_STEP = 60;
const KEYS = {
  "+": { factor: ZOOM_STEP },
  "=": { factor: ZOOM_STEP },
  "-": { factor: 1 / ZOOM_STEP },
  ArrowLeft: { dx: PAN_STEP },
  ArrowRight: { dx: -PAN_STEP },
  ArrowUp: { dy: PAN_STEP },
  ArrowDown: { dy: -PAN_STEP },
};

// `move(change)` says whether the view changed. `point(place)` gets null when the pointer leaves.
export function listen(target, { move, home, point, fullScreen }) {
  const pressed = new Map();
  const place = ({ clientX, clientY }) => {
    const { left, top } = target.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  const grip = () => {
    const [first, second = first] = pressed.values();
    return { x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, span: Math.hypot(first.x - second.x, first.y - second.y) };
  };

  target.addEventListener("wheel", (event) => {
    const pixels = event.deltaY * (event.deltaMode ? LINE : 1);
    const factor = 2 ** (-pixels / (event.ctrlKey ? PINCH_PER_DOUBLING : WHEEL_PER_DOUBLING));
    // With nothing left to zoom out, the page scrolls as usual.
    if (move({ factor, ...place(event) }) || factor > 1 || event.ctrlKey) event.preventDefault();
  }, { passive: false });
  target.onpointerdown = (event) => {
    target.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, place(event));
    point(place(event));
  };
  target.onpointermove = (event) => {
    if (pressed.has(event.pointerId)) {
      const from = grip();
      pressed.set(event.pointerId, place(event));
      const to = grip();
      move({ factor: from.span && to.span ? to.span / from.span : 1, ...from, dx: to.x - from.x, dy: to.y - from.y });
    }
    point(place(event));
  };
  target.onpointerup = target.onpointercancel = (event) => pressed.delete(event.pointerId);
  target.onpointerleave = (event) => event.pointerType !== "touch" && point(null);
  target.ondblclick = home;
  target.onkeydown = (event) => {
    const action = { 0: home, f: fullScreen }[event.key] ?? (KEYS[event.key] && (() => move(KEYS[event.key])));
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
}
