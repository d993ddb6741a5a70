// Unpacks a saved page, and shows its recording in the viewer.
import { Player } from "./player.js";
import { Viewer } from "../viewer.js";

function unpacked(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (c) => c.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

const [plotly, recording] = await Promise.all(["plotly", "recording"].map(unpacked));
document.head.append(Object.assign(document.createElement("script"), { textContent: plotly }));
const viewer = new Viewer(document.querySelector("main"), ({ paint }) => new Player(JSON.parse(recording), paint));
viewer.configure({ token: "saved", height: "max(31rem, calc(100vh - 4.6rem))", name: "saved" }, () => {});
