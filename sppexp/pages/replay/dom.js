// Builds elements. Strings become text, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  const space = document.getElementById("ticks").namespaceURI;
  return filled(document.createElementNS(space, tag), attributes, children);
}

export function table(headings, rows) {
  const row = (tag, cells) => html("tr", {}, cells.map((x) => html(tag, { class: "name" }, x)));
  const body = html("table", {}, row("th", headings), rows.map((cells) => row("td", cells)));
  return html("div", { class: "rows", tabindex: 0 }, body);
}
