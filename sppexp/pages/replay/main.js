// The controls, and what they show.

import { camera, zoomBy } from "./camera.js";
import { data, isBlocked, linkCount, windowLength } from "./data.js";
import { spansUnder } from "./disks.js";
import { html, svg } from "./dom.js";
import { insideOf } from "./inside.js";
import { NetworkMap } from "./map.js";
import { barrierBetween, fatesAt, isFull, stateAt } from "./state.js";
import { harmOf, verdictOn } from "./verdict.js";
import { classOf, nodeName, sizeName, spanName } from "./words.js";

const byId = (id) => document.getElementById(id);
// A cut is a span that was clicked, or a disk. Either has the spans that fail at once.
const view = { at: 0, chosen: null, cuts: [], timer: null };
const everyRequest = [...data.runs[0].requests.keys()];
const blockedOnes = everyRequest.filter((at) =>
  data.runs.some((run) => isBlocked(run.requests[at]))
);
const firstDifference = everyRequest.find((at) =>
  new Set(data.runs.map((run) => decision(run, at))).size > 1
);
const panels = data.runs.map((run) => {
  const root = byId("run").content.firstElementChild.cloneNode(true);
  byId("runs").append(root);
  return {
    run,
    root,
    choice: {},
    map: new NetworkMap(root.querySelector(".map"), run.sites, clickMap, arrange),
  };
});

function decision(run, at) {
  const lightpath = run.lightpaths[run.requests[at].lightpath];
  return JSON.stringify([lightpath?.working, lightpath?.backups]);
}

const pathsOf = ({ source, target }) => ({ ends: [source, target], fresh: [], isHit: true });

function drawPanel({ run, root, map, choice }) {
  const request = run.requests[view.at];
  const lightpath = run.lightpaths[request.lightpath];
  const state = stateAt(run, view.at);
  const harm = fatesAt(run, view.at, state, view.cuts);
  const links = lightpath ? [] : [...Array(linkCount).keys()];
  const fullLinks = links.filter((link) => isFull(state, link, request.least));
  const closed = new Set([...fullLinks, ...request.down ?? []]);
  const barrier = lightpath ? [] : barrierBetween(request.ends, closed);
  const soFar = run.requests.slice(0, view.at + 1).filter(isBlocked).length;
  const tally = `${state.live.length} lightpaths up; ${soFar} of ${view.at + 1} blocked so far`;
  map.showUse(state, view.chosen);
  const point = (hit) =>
    map.showRequest(hit ? pathsOf(hit) : request, hit ?? lightpath, { fullLinks, barrier }, harm);
  map.showFullSites(request.full_sites ?? []);
  root.querySelector("h2").textContent = run.name;
  root.querySelector(".tally").textContent = tally;
  root.querySelector(".verdict").replaceChildren(
    ...verdictOn(run, request, lightpath, state, { fullLinks, barrier }),
  );
  root.querySelector(".harm").replaceChildren(...harmOf(harm, point, choice));
  point(choice.lightpath);
  root.querySelector(".inside").replaceChildren(...insideOf(run, state, view.chosen, lightpath));
}

function draw() {
  const { ends, size, time, service } = data.runs[0].requests[view.at];
  const asked = sizeName(size) + classOf({ service });
  const what = ` from ${nodeName(ends[0])} to ${nodeName(ends[1])}, for ${asked} `;
  const when = html("span", { class: "note" }, `at time ${time}`);
  byId("request").replaceChildren(html("b", {}, `Request ${data.first + view.at}`), what, when);
  byId("request").ariaLive = view.timer ? "off" : "polite";
  byId("scrub").value = data.first + view.at;
  byId("span").value = view.chosen ?? "";
  byId("play").textContent = view.timer ? "Pause" : "Play";
  byId("blocked").disabled = !blockedOnes.length;
  byId("cut").disabled = view.chosen === null;
  byId("cut").textContent = dropsDisks() ? "Drop" : cutOf(view.chosen) ? "Mend" : "Cut";
  byId("mend").disabled = !view.cuts.length;
  panels.forEach(drawPanel);
}

/** Disks need the map on which every node has its true place. */
function arrange() {
  const isTrue = dropsDisks() || view.cuts.some((cut) => cut.centre);
  for (const { map } of panels) map.arrange(isTrue ? data.geography.layout : data.layout);
  byId("doubts").hidden = !isTrue;
  byId("smaller").disabled = camera.zoom === 1;
  draw();
}

function zoom(factor) {
  zoomBy(factor);
  arrange();
}

function pan(shift) {
  panels[0].map.view.shift(shift);
  arrange();
}

// Browsers refuse to change the address more than a few times a second.
let [addressTimer, addressTime] = [null, -Infinity];
function remember() {
  clearTimeout(addressTimer);
  if (performance.now() - addressTime < 150) addressTimer = setTimeout(remember, 150);
  else {
    addressTime = performance.now();
    history.replaceState(null, "", `#request=${data.first + view.at}`);
  }
}

function show(at) {
  view.at = Math.max(0, Math.min(windowLength - 1, at));
  draw();
  remember();
}

function goTo(at) {
  clearInterval(view.timer);
  view.timer = null;
  show(at ?? view.at);
}

function play() {
  if (view.timer) return goTo(view.at);
  const step = () => view.at + 2 < windowLength ? show(view.at + 1) : goTo(windowLength);
  view.timer = setInterval(step, 1000 / byId("speed").value);
  show(view.at + 1 < windowLength ? view.at : 0);
}

const dropsDisks = () => byId("drops").checked;
const cutOf = (span) => view.cuts.find((cut) => !cut.centre && cut.spans[0] === span);

function toggleCut(span) {
  const own = cutOf(span);
  view.cuts = own ? view.cuts.filter((cut) => cut !== own) : [...view.cuts, { spans: [span] }];
  draw();
}

/** It takes the place of the last one. */
function dropDisk(centre) {
  if (!byId("radius").reportValidity()) return;
  const disk = { centre, radius: byId("radius").valueAsNumber };
  view.cuts = [...view.cuts.filter((cut) => !cut.centre), { ...disk, spans: spansUnder(disk) }];
  draw();
}

function cutChosen() {
  if (view.chosen === null) return;
  if (!dropsDisks()) return toggleCut(view.chosen);
  const line = data.geography.layout.lines[view.chosen];
  dropDisk(line[line.length >> 1]);
}

function clickMap(place, span, event) {
  if (dropsDisks()) return dropDisk(place);
  if (span === null) return;
  if (byId("cuts").checked || event.shiftKey) return toggleCut(span);
  view.chosen = view.chosen === span ? null : span;
  draw();
}

function followAddress() {
  const asked = location.hash.match(/^#(?:request=)?(\d+)$/);
  goTo(asked ? asked[1] - data.first : 0);
}

const actions = {
  back: () => goTo(view.at - 1),
  forward: () => goTo(view.at + 1),
  play,
  blocked: () => goTo(blockedOnes.find((at) => at > view.at) ?? blockedOnes[0]),
  differ: () => goTo(firstDifference),
  cut: cutChosen,
  mend: () => {
    view.cuts = [];
    arrange();
  },
  larger: () => zoom(1.5),
  smaller: () => zoom(1 / 1.5),
};
const keys = {
  ArrowLeft: actions.back,
  ArrowRight: actions.forward,
  PageUp: () => goTo(view.at - 100),
  PageDown: () => goTo(view.at + 100),
  Home: () => goTo(0),
  End: () => goTo(windowLength),
  " ": play,
  b: actions.blocked,
  B: () => goTo(blockedOnes.findLast((at) => at < view.at) ?? blockedOnes.at(-1)),
  d: actions.differ,
  c: actions.cut,
  C: actions.cut,
  Escape: actions.mend,
  "+": actions.larger,
  "=": actions.larger,
  "-": actions.smaller,
  0: () => zoom(0),
};
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

/** Whether the control that has the focus needs this key for itself. */
function hasOwnUse({ target, key }) {
  if (target.matches("[type=number]")) return !/^([a-z]|Escape)$/i.test(key);
  if (target.matches(":focus-visible[type=radio]")) return /^( |Arrow)/.test(key);
  if (target.matches("#span")) return /^[\p{L}\p{N}]$/u.test(key); // the start of a name
  return key === " " && target.matches("button, summary");
}

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
addEventListener("keydown", (event) => {
  const shift = event.shiftKey && camera.zoom > 1 && PANS[event.key];
  const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
  if (!(shift || Object.hasOwn(keys, event.key)) || hasOwnUse(event) || isShortcut) return;
  event.preventDefault();
  if (shift) pan(shift);
  else keys[event.key]();
});
// After a click, the keys belong to the replay again, and not to the control.
addEventListener("click", ({ detail, target }) => {
  if (detail) target.closest(".controls :is(button, input:not([type=number]))")?.blur();
});
for (const list of document.querySelectorAll("select")) {
  let isByKeys = false;
  list.addEventListener("pointerdown", () => isByKeys = false);
  list.addEventListener("change", () => isByKeys || list.blur());
  list.addEventListener("keydown", (event) => {
    isByKeys = true;
    // Firefox moves through a list even if the key's default is prevented, unless it has lost focus.
    if (Object.hasOwn(keys, event.key) && !hasOwnUse(event)) list.blur();
  });
}
addEventListener("hashchange", followAddress);
byId("scrub").addEventListener("input", (event) => goTo(event.target.value - data.first));
byId("speed").addEventListener("change", () => view.timer && [goTo(view.at), play()]);
byId("span").addEventListener("change", ({ target }) => {
  view.chosen = target.value ? Number(target.value) : null;
  draw();
});

for (const choice of document.getElementsByName("click")) {
  choice.addEventListener("change", arrange);
}
byId("radius").addEventListener("input", () => {
  const disk = view.cuts.find((cut) => cut.centre);
  if (disk && byId("radius").checkValidity()) dropDisk(disk.centre);
});

byId("dedicated").hidden = !data.runs.some((run) =>
  run.lightpaths.some((own) => own.protection === "dedicated")
);
Object.assign(byId("scrub"), { min: data.first, max: data.first + windowLength - 1 });
byId("span").append(
  new Option("or choose a span", ""),
  ...data.spans.map((_, span) => new Option(spanName(span), span)),
);
byId("sites").hidden = !data.runs.some((run) => run.sites.length);
byId("differ").hidden = data.runs.length < 2;
if (firstDifference === undefined) {
  Object.assign(byId("differ"), { disabled: true, textContent: "No difference" });
}
const tickAt = (at) => `M${1000 * at / Math.max(1, windowLength - 1)} 0v10`;
byId("ticks").append(svg("path", { d: blockedOnes.map(tickAt).join("") }));
arrange();
followAddress();
new ResizeObserver(arrange).observe(panels[0].map.root);
