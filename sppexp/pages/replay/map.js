// One router's map: a gauge on each link, and the request in hand above them. It is drawn in
// pixels, so that strokes and names keep their size on any screen and at any zoom.

import { camera, extentOf, followGestures, projection, zoomBy } from "./camera.js";
import { data, linkCount, spanOf } from "./data.js";
import { outlineOf } from "./disks.js";
import { svg } from "./dom.js";
import { overlap, placeNames } from "./names.js";
import { linkName, nodeName, spanName } from "./words.js";

const hasShortNames = data.nodes.every((_, node) => nodeName(node).length <= 2);
const [LANE, ROUTE] = [2.4, 7.6];
const asPath = (points) => `M${points.map((point) => point.map((x) => x.toFixed(1))).join("L")}`;
const lengthOf = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);

function shownName(node) {
  const name = nodeName(node).replace(/(?<=\w) \(.*\)$/, "");
  return name.length > 16 ? `${name.slice(0, 15)}…` : name;
}

export class NetworkMap {
  /** `onClick` gets a place of the layout, a span or null, and the event. */
  constructor(root, sites, onClick, onMove) {
    this.root = root;
    const { size } = extentOf(data.layout);
    root.style.setProperty("--aspect", size[0] / size[1]);
    this.targets = data.spans.map((_, span) =>
      svg("path", { class: "target", "data-span": span }, svg("title", {}))
    );
    this.lanes = Array.from({ length: linkCount }, (_, link) => {
      const parts = ["", "reserved", "working"];
      const strokes = parts.map((part) => svg("path", { class: `lane ${part}`, pathLength: 1 }));
      return svg("g", { "data-link": link }, strokes);
    });
    this.nodes = data.nodes.map((_, node) =>
      svg(
        "g",
        { class: "node" },
        sites.includes(node) && svg("rect", { class: "site" }),
        svg("circle", {}),
        svg("text", {}, shownName(node)),
      )
    );
    [this.below, this.above] = [svg("g", {}), svg("g", {})];
    const layers = [this.lanes, this.above, this.nodes].map((layer) => svg("g", {}, layer));
    root.append(svg("g", { class: "targets" }, this.targets), this.below, ...layers);
    const move = (factor, at, shift) => {
      const held = this.view.toLayout(at);
      zoomBy(factor);
      this.view = projection(this.layout, this.box, this.layout !== data.layout);
      const now = this.view.toPixels(held);
      this.view.shift(at.map((pixels, axis) => pixels - now[axis] + shift[axis]));
      onMove();
    };
    followGestures(root, move, (at, event) => {
      const { span } = event.target.dataset;
      onClick(this.view.toLayout(at), span === undefined ? null : Number(span), event);
    });
  }

  /** Call it when the layout, the camera or the size of the map has changed. */
  arrange(layout) {
    const { width, height } = this.root.getBoundingClientRect();
    Object.assign(this, { layout, box: [width, height] });
    this.view = projection(layout, this.box, layout !== data.layout);
    this.lines = layout.lines.map((line) => line.map(this.view.toPixels));
    const lengths = this.lines.map((line) => lengthOf(line[0], line.at(-1))).sort((a, b) => a - b);
    this.unit = Math.max(0.45, Math.min(1.25, lengths[lengths.length >> 2] / 60));
    const areInside = hasShortNames && this.unit > 0.6;
    this.radius = areInside ? Math.max(9, 10 * this.unit) : Math.max(3, 6 * this.unit);
    this.root.style.setProperty("--unit", `${this.unit}px`);
    this.root.classList.toggle("zoomed", camera.zoom > 1);
    this.root.classList.toggle("names-beside", !areInside);
    this.targets.forEach((path, span) => path.setAttribute("d", asPath(this.lineOf(2 * span, 0))));
    for (const [link, lane] of this.lanes.entries()) {
      for (const path of lane.children) path.setAttribute("d", asPath(this.lineOf(link, LANE)));
    }
    this.arrangeNodes(layout.nodes.map(this.view.toPixels), areInside);
  }

  arrangeNodes(places, areInside) {
    const halves = this.nodes.map((node) => [node.lastChild.getComputedTextLength() / 2 + 1, 7]);
    this.names = areInside ? [] : placeNames(places, halves, this.radius + 1, this.box);
    const half = this.radius + 2.5;
    for (const [number, node] of this.nodes.entries()) {
      const [x, y] = places[number];
      const [nameX, nameY] = this.names[number]?.at ?? [x, y];
      const set = (tag, values) => {
        for (const [name, value] of Object.entries(values)) {
          node.querySelector(tag)?.setAttribute(name, value);
        }
      };
      set("circle", { cx: x, cy: y, r: this.radius });
      set("rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half });
      set("text", { x: nameX, y: nameY });
    }
  }

  /** The link's line, clear of its nodes and moved so many units to the right of its direction. */
  lineOf(link, aside) {
    const line = link & 1 ? this.lines[link >> 1].toReversed() : this.lines[link >> 1];
    const radius = Math.min(this.radius, lengthOf(line[0], line.at(-1)) / 3);
    const clear = (from, to) =>
      from.map((value, axis) => value + (to[axis] - value) * radius / (lengthOf(from, to) || 1));
    const isClear = (point) =>
      [line[0], line.at(-1)].every((x) => lengthOf(point, x) > 1.2 * radius);
    const kept = [
      clear(line[0], line[2]),
      ...line.filter(isClear),
      clear(line.at(-1), line.at(-3)),
    ];
    return kept.map(([x, y], at) => {
      const [before, after] = [kept[at - 1] ?? kept[at], kept[at + 1] ?? kept[at]];
      const angle = Math.atan2(after[1] - before[1], after[0] - before[0]);
      return [x - this.unit * aside * Math.sin(angle), y + this.unit * aside * Math.cos(angle)];
    });
  }

  stroke(link, aside, kind) {
    return svg("path", { class: kind, d: asPath(this.lineOf(link, aside)) });
  }

  mark(link, aside, text, kind = "") {
    const line = this.lineOf(link, aside);
    const [a, b] = [line[(line.length - 1) >> 1], line[line.length >> 1]];
    return svg("text", { class: `mark ${kind}`, x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2 }, text);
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

  /** The names of the two ends are always shown. Others give way where there is no room. */
  showNodes(ends, lightpath) {
    for (const [number, node] of this.nodes.entries()) {
      const regenerates = (path) => Boolean(path?.sites.includes(number));
      const [name, isEnd] = [this.names[number], ends.includes(number)];
      const isCovered = () => !name.hasRoom || ends.some((end) => overlap(name, this.names[end]));
      node.classList.toggle("end", isEnd);
      node.classList.toggle("unnamed", Boolean(name) && !isEnd && isCovered());
      node.classList.toggle("regenerates", regenerates(lightpath?.working));
      node.classList.toggle("regenerates-backup", lightpath?.backups.some(regenerates) ?? false);
    }
  }

  showFullSites(sites) {
    this.nodes.forEach((node, number) => node.classList.toggle("full", sites.includes(number)));
  }

  /** Given the backups that are `used`, the others are faint. */
  backupStrokes(lightpath, fresh, used) {
    const backups = lightpath?.backups ?? [];
    // Neighbouring segments lie at different distances from the span, and so stay apart.
    const asideOf = (link, at) =>
      ROUTE * (1 + 0.6 * (at % 2) + (lightpath.working.links.includes(link) ? 0.8 : 0));
    const hops = backups.flatMap((own, at) =>
      own.links.map((x) => [x, asideOf(x, at), used?.length && !used.includes(own) ? " idle" : ""])
    );
    const kindOf = (hop) =>
      lightpath.protection === "dedicated" ? "dedicated" : fresh[hop] ? "fresh" : "shared";
    const numbers = (backups.length > 1 ? backups : []).flatMap(({ links, start }, at) =>
      [lightpath.working.links[start], links[links.length >> 1]].map((link, isBackup) =>
        this.mark(link, (isBackup ? 2.6 : 1.9) * ROUTE, `(${at + 1})`, "segment")
      )
    );
    return [
      ...hops.map(([link, aside, idle], hop) =>
        this.stroke(link, aside, `route ${kindOf(hop)}${idle}`)
      ),
      ...numbers,
      ...hops.flatMap(([link, aside], hop) =>
        fresh[hop] ? [this.mark(link, aside + 0.8 * ROUTE, `+${fresh[hop]}`)] : []
      ),
    ];
  }

  showRequest(
    { ends, fresh, tried, missed, isHit },
    lightpath,
    obstacles,
    { downLinks, fates, disks },
  ) {
    const { fullLinks, barrier } = obstacles;
    const along = (links, kind, aside = ROUTE) =>
      (links ?? []).map((link) => this.stroke(link, aside, kind));
    const downSpans = new Set([...downLinks].map((link) => link & ~1));
    const used = fates.flatMap((own) => isHit && own.lightpath !== lightpath ? [] : own.used);
    const detours = new Set(used.flatMap(({ links }) => links.map((x) => x & ~1)));
    const outlines = disks.map((disk) => `${asPath(outlineOf(disk).map(this.view.toPixels))}Z`);
    this.showNodes(ends, lightpath);
    this.below.replaceChildren(
      ...outlines.map((d) => svg("path", { class: "disk", d })),
      ...along([...detours], "route switched", 0),
    );
    this.above.replaceChildren(
      ...along(fullLinks, "lane full", LANE),
      ...along([...downLinks], "lane down", LANE),
      ...along(lightpath?.working.links, "route working"),
      ...this.backupStrokes(lightpath, fresh, isHit ? used : null),
      ...along(missed?.[0], "route missed"),
      ...along(missed?.[1], "route missed spare"),
      ...along(tried, "route tried", missed ? 1.7 * ROUTE : ROUTE),
      ...fullLinks.map((link) => this.mark(link, LANE, "✕", barrier.includes(link) ? "cut" : "")),
      ...[...downSpans].map((link) => this.mark(link, 0, "//", "cut")),
    );
  }
}
