// Moves the lines of a drawn plot to new data, in a twentieth of the time that Plotly takes.
// It relies on how Plotly lays out its SVG, and declines if anything there is not as expected.

const FAR = 1e4; // pixels; a diverging run would overflow the path

export function numbers(values) {
  if (!values.bdata) return values;
  return new Float32Array(Uint8Array.from(atob(values.bdata), (c) => c.charCodeAt(0)).buffer);
}

// All that a plot shows, but for its points.
export function outline({ data, layout }) {
  return JSON.stringify([layout, data.map(({ x, y, ...rest }) => rest)]);
}

function scale({ type, range: [low, high] }, from, to) {
  const along = type === "log" ? Math.log10 : Number;
  return (value) => Math.max(-FAR, Math.min(FAR, from + (to - from) * (along(value) - low) / (high - low))).toFixed(1);
}

// The function that does it, or null.
export function retracer(div, { data }) {
  const area = div.querySelector(".nsewdrag");
  const paths = data.map(({ uid, mode }) => mode === "lines" && div.querySelector(`.trace${uid} .js-line`));
  const ranged = [div.layout.xaxis, div.layout.yaxis].every((axis) => axis?.range?.every(Number.isFinite));
  if (!area || !ranged || paths.some((path, index) => !path && div.data[index].visible !== "legendonly" && data[index].opacity !== 0)) return null;
  return () => {
    const across = scale(div.layout.xaxis, 0, Number(area.getAttribute("width")));
    const up = scale(div.layout.yaxis, Number(area.getAttribute("height")), 0);
    data.forEach((trace, index) => {
      const [x, y] = [numbers(trace.x), numbers(trace.y)];
      const points = Array.from(x, (value, k) => `${across(value)},${up(y[k])}`);
      if (paths[index]) paths[index].setAttribute("d", `M${points.filter((point) => !point.includes("N")).join("L")}`);
    });
  };
}
