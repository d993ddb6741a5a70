// Text only ever enters the page through textContent, so nothing a user supplies becomes markup.

export function element(tag, className, parent, text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  parent?.append(made);
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Make `parent` hold exactly these children. Those that stay in order are not touched, so a drag
// or the focus on one of them goes on.
export function setChildren(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}

export function svgElement(tag, parent, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  parent?.append(made);
  return made;
}

export function icon(path) {
  const svg = svgElement("svg", null, { viewBox: "0 0 24 24", "aria-hidden": true });
  svgElement("path", svg, { d: path });
  return svg;
}

// A parameter's symbol, in which an underscore begins a subscript.
export function symbolParts(symbol) {
  const [letter, index] = symbol.split("_");
  return index ? [letter, element("sub", "", null, index)] : [letter];
}
