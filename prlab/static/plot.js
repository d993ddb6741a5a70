// A Plotly figure that is updated in place, so zoom and legend choices survive.
import { outline, retracer } from "./retrace.js";

const REST_MS = 400;
const TOO_LOW_FOR_A_LEGEND = 135; // pixels

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve();
    const early = document.getElementById("pr-plotly"); // it removes itself if it fails
    const script = early ?? document.createElement("script");
    script.addEventListener("load", resolve);
    script.addEventListener("error", () => {
      loading = undefined; // so that the next frame tries again
      reject(new Error("Plotly did not load"));
    });
    if (!early) document.head.append(Object.assign(script, { src: new URL("plotly.min.js", import.meta.url) }));
  });
  return loading;
}

const registered = new Set(["scatter"]);

// The server defers Plotly's other kinds of trace: see prlab/assets.py.
function register(type = "scatter") {
  while (!registered.has(type) && Plotly.deferred?.length) {
    const module = Plotly.deferred.shift()();
    Plotly.register(module);
    registered.add(module.name);
  }
}

function withColours(value, theme) {
  if (typeof value === "string") return value[0] === "@" ? theme[value.slice(1)] ?? value : value;
  if (Array.isArray(value)) return value.map((each) => withColours(each, theme));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withColours(each, theme)]));
}

function template(theme) {
  const axis = {
    gridcolor: theme.grid, zerolinecolor: theme.grid, zeroline: false, automargin: true, ticks: "",
    title: { standoff: 5, font: { color: theme.muted, size: theme.size } },
    tickfont: { color: theme.muted }, ticklabelstandoff: 3,
  };
  const depth = { gridcolor: theme.grid, showbackground: false, zeroline: false, color: theme.muted };
  return {
    layout: {
      font: { family: theme.font, color: theme.ink, size: theme.size },
      paper_bgcolor: theme.paper, plot_bgcolor: theme.paper,
      margin: { l: 14, r: 14, t: 4, b: 6 },
      xaxis: axis, yaxis: axis, scene: { xaxis: depth, yaxis: depth, zaxis: depth },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)", tracegroupgap: 0 },
      modebar: { bgcolor: theme.paper, color: theme.muted, activecolor: theme.ink },
    },
  };
}

// On the page the caption sits outside the plot; a saved figure needs it inside.
function titled(div) {
  const [text, note] = [...div.closest("figure").firstChild.children].map((part) => part.textContent);
  const title = { text, subtitle: { text: note }, x: 0.02, y: 0.95 };
  return { data: div.data, layout: { ...div.layout, title, margin: { l: 20, r: 20, t: 115, b: 20 } } };
}

function config(name) {
  const save = (format, glyph) => ({
    name: format,
    title: `Download as ${format.toUpperCase()}`,
    icon: Plotly.Icons[glyph],
    click: (div) => Plotly.downloadImage(titled(div), {
      format, filename: name, scale: format === "png" ? 2 : 1, width: 900, height: 540,
    }),
  });
  return {
    displaylogo: false, showSendToCloud: false, showTips: false, scrollZoom: false,
    modeBarButtons: [[save("png", "camera"), save("svg", "disk"), "resetViews"]],
  };
}

export class Plot {
  constructor(body, name, pick) {
    this.div = body.appendChild(document.createElement("div"));
    this.div.className = "pr-plot";
    this.name = name;
    this.pick = pick;
    this.hidden = new Map();
    // Redrawing in mid-drag would cancel the drag, so the newest figure waits for the release.
    this.div.addEventListener("pointerdown", () => {
      this.held = true;
      const release = () => {
        listening.abort();
        setTimeout(() => { this.held = false; if (this.owed) this.redraw(); }, 60);
      };
      const listening = new AbortController();
      for (const event of ["pointerup", "pointercancel"]) {
        window.addEventListener(event, release, { signal: listening.signal, capture: true });
      }
    }, true);
    this.resizing = new ResizeObserver(() => {
      if (this.size && this.size !== `${body.clientWidth}x${body.clientHeight}`) this.redraw();
    });
    this.resizing.observe(body);
  }

  async show(content, theme) {
    this.content = content ?? this.content;
    this.theme = theme;
    await loadPlotly();
    await this.redraw();
  }

  // For a knob in mid-drag: true if moving the lines was enough. Plotly catches up once they rest.
  retrace(content) {
    const move = !this.held && this.outline === outline(content) && retracer(this.div, content);
    if (!move) return false;
    move();
    this.content = content;
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.redraw(), REST_MS);
    return true;
  }

  async redraw() {
    clearTimeout(this.resting);
    const { clientWidth: width, clientHeight: height } = this.div.parentElement;
    this.owed = this.held;
    if (this.held) return;
    this.size = `${width}x${height}`;
    if (!width || !height) return;
    const { data, layout } = withColours(this.content, this.theme);
    // Plotly forgets a legend choice whenever its trace is briefly empty, so they are kept here.
    const group = (trace) => trace.legendgroup ?? trace.uid ?? trace.name;
    for (const trace of this.div.data ?? []) this.hidden.set(group(trace), trace.visible === "legendonly");
    for (const trace of data) trace.visible = this.hidden.get(group(trace)) ? "legendonly" : true;
    for (const trace of data) register(trace.type);
    layout.legend = { uirevision: false };
    const framed = { ...layout, width, height, uirevision: "kept", template: template(this.theme) };
    if (height < TOO_LOW_FOR_A_LEGEND) framed.showlegend = false;
    if (layout.scene) framed.margin = { l: 0, r: 0, t: 0, b: 0 };
    this.config ??= config(this.name);
    await Plotly.react(this.div, data, framed, this.config);
    this.outline = outline(this.content);
    this.div.classList.toggle("pr-pickable", Boolean(this.content.pickable));
    if (!this.listening) {
      this.listening = true;
      this.div.on("plotly_click", ({ points: [point] }) => this.content.pickable && this.pick(point.x, point.y));
    }
  }

  remove() {
    clearTimeout(this.resting);
    this.resizing.disconnect();
    window.Plotly?.purge(this.div);
    this.div.remove();
  }
}
