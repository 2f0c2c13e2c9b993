// One router's map: a gauge on each link, and the request in hand above them.

import { data, linkCount, spanOf } from "./data.js";
import { svg } from "./dom.js";
import { linkName, nodeName, spanName } from "./words.js";

const points = data.spans.flatMap((span) => span.line).concat(data.nodes.map((node) => node.at));
const [left, right, top, bottom] = [0, 1].flatMap((axis) =>
  [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis])))
);
// Strokes and text are in this unit, which shrinks as the map gets crowded.
const unit = Math.min(1.7, 10.5 / Math.sqrt(data.nodes.length));
const hasShortNames = data.nodes.every((_, node) => nodeName(node).length <= 3);
const radius = 10 * unit;
const [LANE, ROUTE] = [2.4 * unit, 7.6 * unit];

/** The link's line, clear of its nodes and moved to the right of its direction. */
function lineOf(link, aside) {
  const line = link & 1 ? spanOf(link).line.toReversed() : spanOf(link).line;
  const clear = (from, to) => {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
    return from.map((value, axis) => value + (to[axis] - value) * radius / length);
  };
  const isClear = (p) =>
    [line[0], line.at(-1)].every((end) => Math.hypot(p[0] - end[0], p[1] - end[1]) > 1.2 * radius);
  const inner = line.filter(isClear);
  const kept = [clear(line[0], line[2]), ...inner, clear(line.at(-1), line.at(-3))];
  return kept.map(([x, y], at) => {
    const [before, after] = [kept[at - 1] ?? kept[at], kept[at + 1] ?? kept[at]];
    const angle = Math.atan2(after[1] - before[1], after[0] - before[0]);
    return [x - aside * Math.sin(angle), y + aside * Math.cos(angle)];
  });
}

function stroke(link, aside, kind, more = {}) {
  const d = `M${lineOf(link, aside).map((point) => point.map((x) => x.toFixed(1))).join("L")}`;
  return svg("path", { class: kind, d, ...more });
}

function mark(link, aside, text, kind = "") {
  const line = lineOf(link, aside);
  const [a, b] = [line[(line.length - 1) >> 1], line[line.length >> 1]];
  return svg("text", { class: `mark ${kind}`, x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2 }, text);
}

function drawNode({ name, at: [x, y] }, node) {
  const full = nodeName(node);
  const inside = hasShortNames ? full : "";
  const beside = !inside && (full.length > 14 ? `${full.slice(0, 13)}…` : full);
  return svg(
    "g",
    { class: "node", transform: `translate(${x} ${y})` },
    svg("circle", { r: inside ? radius : 0.6 * radius }, svg("title", {}, name)),
    svg("text", inside ? {} : { class: "beside", y: -1.3 * radius }, inside || beside),
  );
}

function drawSite() {
  const half = (hasShortNames ? 1.25 : 0.85) * radius;
  const square = { class: "site", x: -half, y: -half, width: 2 * half, height: 2 * half };
  return svg("rect", square, svg("title", {}, "a site with regenerators"));
}

export class NetworkMap {
  constructor(root, sites, onSpan) {
    const pad = 4.5 * radius;
    const box = [left - pad, top - pad / 2, right - left + 2 * pad, bottom - top + pad];
    root.setAttribute("viewBox", box.join(" "));
    root.style.setProperty("--unit", `${unit}px`);
    this.targets = data.spans.map((_, span) => {
      const target = stroke(2 * span, 0, "target", { "data-span": span });
      target.append(svg("title", {}));
      target.addEventListener("click", (event) => onSpan(span, event));
      return target;
    });
    this.lanes = Array.from({ length: linkCount }, (_, link) => {
      const parts = ["", "reserved", "working"];
      const strokes = parts.map((part) => stroke(link, LANE, `lane ${part}`, { pathLength: 1 }));
      return svg("g", { "data-link": link }, strokes);
    });
    this.nodes = data.nodes.map(drawNode);
    for (const site of sites) this.nodes[site].prepend(drawSite());
    [this.below, this.above] = [svg("g", {}), svg("g", {})];
    const layers = [this.lanes, this.above, this.nodes].map((layer) => svg("g", {}, layer));
    root.append(svg("g", { class: "targets" }, this.targets), this.below, ...layers);
  }

  showUse(state, chosen) {
    const use = (link) => {
      const { working, reserved } = state.links[link];
      return `${linkName(link)}: ${working} working, ${reserved} reserved`;
    };
    for (const [link, { working, reserved }] of state.links.entries()) {
      const [lane, { capacity }] = [this.lanes[link], spanOf(link)];
      Object.assign(lane.dataset, { working, reserved });
      lane.children[1].setAttribute("stroke-dasharray", `${(working + reserved) / capacity} 2`);
      lane.children[2].setAttribute("stroke-dasharray", `${working / capacity} 2`);
    }
    for (const [span, target] of this.targets.entries()) {
      target.classList.toggle("chosen", span === chosen);
      target.firstChild.textContent = [spanName(span), use(2 * span), use(2 * span + 1)].join("\n");
    }
  }

  showRequest(
    { ends, fresh, tried, missed },
    lightpath,
    { fullLinks, barrier },
    { downLinks, fates },
  ) {
    this.nodes.forEach((node, number) => node.classList.toggle("end", ends.includes(number)));
    for (const [number, node] of this.nodes.entries()) {
      const regenerates = (path) => Boolean(path?.sites.includes(number));
      node.classList.toggle("regenerates", regenerates(lightpath?.working));
      node.classList.toggle("regenerates-backup", lightpath?.backups.some(regenerates) ?? false);
    }
    const along = (links, kind, aside = ROUTE) =>
      (links ?? []).map((link) => stroke(link, aside, kind));
    const backups = lightpath?.backups ?? [];
    const backup = backups.flatMap(({ links }) => links);
    // Neighbouring segments lie at different distances from the span, and so stay apart.
    const aside = backups.flatMap(({ links }, at) => links.map(() => ROUTE * (1 + 0.6 * (at % 2))));
    const numbers = (backups.length > 1 ? backups : []).flatMap(({ links, start }, at) =>
      [lightpath.working.links[start], links[links.length >> 1]].map((link, isBackup) =>
        mark(link, (isBackup ? 2.6 : 1.9) * ROUTE, `(${at + 1})`, "segment")
      )
    );
    const downSpans = new Set([...downLinks].map((link) => link & ~1));
    const used = fates.flatMap(({ used }) => used);
    const detours = new Set(used.flatMap(({ links }) => links.map((x) => x & ~1)));
    this.below.replaceChildren(...along([...detours], "route switched", 0));
    this.above.replaceChildren(
      ...along(fullLinks, "lane full", LANE),
      ...along([...downLinks], "lane down", LANE),
      ...along(lightpath?.working.links, "route working"),
      ...backup.map((link, hop) =>
        stroke(link, aside[hop], `route ${fresh[hop] ? "fresh" : "shared"}`)
      ),
      ...numbers,
      ...along(missed?.[0], "route missed"),
      ...along(missed?.[1], "route missed spare"),
      ...along(tried, "route tried", missed ? 1.7 * ROUTE : ROUTE),
      ...backup.flatMap((link, hop) =>
        fresh[hop] ? [mark(link, aside[hop] + 0.8 * ROUTE, `+${fresh[hop]}`)] : []
      ),
      ...fullLinks.map((link) => mark(link, LANE, "✕", barrier.includes(link) ? "cut" : "")),
      ...[...downSpans].map((link) => mark(link, 0, "//", "cut")),
    );
  }
}
