// The decision on the request in hand, and the harm that cuts do, in words.

import { data, spanOf } from "./data.js";
import { html, table } from "./dom.js";
import { longestFreeRun, slotsAlong } from "./state.js";
import { strip } from "./strips.js";
import {
  channel,
  classOf,
  counted,
  linkName,
  nodeName,
  routeName,
  someOf,
  spanName,
} from "./words.js";

const NO_ROOM = {
  pooled: "Every route crosses a link that is full or cut.",
  planes: "No route has a wavelength that is free all along it, or from converter to converter.",
  flex: "No route within reach has a window of slots that is free all along it.",
};
const CAUSES = {
  no_working: `There is no working path. ${NO_ROOM[data.medium]}`,
  repeated_working: "It found no backup, and backtracking led to the same working path again.",
  no_backup: "It found a working path, but no backup for it.",
  too_far: "Even the shortest route is beyond the reach of every format.",
  too_slow: "It found no backups that would recover within the limit.",
  no_pair: "It proved that no working path has a backup.",
  declined: "A working path had room, but the router took none.",
};
const NO_LEGS = "It found no working path whose legs are within reach and have room.";
const AUDITS = {
  "no pair": "No router could have done better: an exact search finds no pair.",
  "unproven": "An exact search ran out of steps, so a pair may exist.",
};
const CHANGES = { 1: "restored", 2: "new pair", 3: "new backup" };
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const line = (lead, ...text) => html("p", {}, html("b", {}, lead), " ", ...text);

function placeOf({ planes, width, format }) {
  if (data.medium === "pooled") return "";
  const spans = [...new Set(planes)].map((at) => width > 1 ? `${at}–${at + width - 1}` : at);
  const name = data.medium === "flex" ? `, ${data.formats[format]}` : "";
  return `, on ${channel}${width > 1 || spans.length > 1 ? "s" : ""} ${spans.join(", ")}${name}`;
}

/** With regenerators, each leg stands by itself, with its window. */
function pathName({ legs }) {
  const names = legs.map((leg) => routeName(leg.links) + placeOf(leg));
  return names.join("; regenerated; then ");
}

function backupLines({ working, backups, protection }, fresh) {
  const left = [...fresh];
  return backups.map((backup, at) => {
    const own = left.splice(0, backup.links.length);
    const shared = own.filter((count) => !count).length;
    const hops = counted(own.length, "hop");
    const sharing = protection === "dedicated" ? "dedicated" : `${shared} of ${hops} shared`;
    const segment = routeName(working.links.slice(backup.start, backup.stop));
    const name = backups.length > 1 ? `Backup (${at + 1})` : "Backup";
    const isWhole = backup.stop - backup.start === working.links.length;
    const lead = isWhole ? `${name}:` : `${name}, for ${segment}:`;
    return line(lead, `${pathName(backup)} (${sharing})`);
  });
}

function accepted(run, { fresh, ms }, lightpath) {
  const { working, backups } = lightpath;
  const price = (link) => run.cost === "km" ? spanOf(link).km : 1;
  const costs = [
    sum(working.links.map((link, hop) => working.widths[hop] * price(link))),
    sum(backups.flatMap(({ links }) => links).map((link, hop) => fresh[hop] * price(link))),
  ];
  const [first, second, total] = [...costs, sum(costs)].map((cost) => Number(cost.toFixed(1)));
  const unit = `${channel}-${run.cost === "km" ? "km" : total === 1 ? "hop" : "hops"}`;
  return [
    line(
      "✓ Accepted",
      `at a cost of ${total} ${unit}: ${first} working, ${second} newly reserved.`,
      ms === undefined ? "" : ` By the model, it recovers within ${ms} ms.`,
    ),
    line("Working:", pathName(working)),
    ...backups.length ? backupLines(lightpath, fresh) : [line("Backup:", "none")],
  ];
}

/** Why a leg of the shortest route has no room, link by link. */
function shortestRoute({ shortest }, state) {
  const longestOn = (links) => longestFreeRun(slotsAlong(state, links));
  const [links, width] = shortest.find(([links, width]) => !width || longestOn(links) < width) ??
    [];
  if (!links) return [];
  const [longest, part] = [
    longestOn(links),
    shortest.length > 1 ? `Its leg ${routeName(links)}` : "It",
  ];
  const free = `at most ${longest} ${longest === 1 ? "is" : "are"} free all along it`;
  const finding = data.medium !== "flex"
    ? "No wavelength is free all along it."
    : width
    ? `${part} needs ${counted(width, "slot")} in a row, and ${free}.`
    : `${part} is beyond every reach, and has no site with a free regenerator.`;
  const rows = links.flatMap((link) => [
    html("p", { class: "note" }, linkName(link)),
    strip(state.links[link]),
  ]);
  return [
    line("Shortest route:", `${routeName(shortest.flatMap(([own]) => own))}. ${finding}`),
    width && html("details", {}, html("summary", {}, "What is in the way on each link"), rows),
  ];
}

function blocked(run, request, state, { fullLinks, barrier }) {
  const { outcome, tried, missed, audit, least, shortest, full_sites: fullSites } = request;
  const name = request.too_slow ? "too_slow" : least ? data.outcomes[outcome] : "too_far";
  const cause = name === "no_working" && run.sites.length ? NO_LEGS : CAUSES[name];
  const even = run.sites.length ? "even " : "";
  const lacking = least > 1 ? `Without room ${even}for ${counted(least, channel)}:` : "Full:";
  const lacksWorking = ["no_working", "declined"].includes(name);
  return [
    html("p", {}, html("b", { class: "bad" }, "✕ Blocked."), " ", cause),
    tried && line("Last tried:", routeName(tried)),
    missed &&
    line("It missed a pair:", routeName(missed[0]), ", with the backup ", routeName(missed[1])),
    audit && html("p", {}, AUDITS[audit]),
    ...shortest && lacksWorking ? shortestRoute(request, state) : [],
    barrier.length && line("In the way:", someOf(barrier.map(linkName), 8)),
    fullSites?.length && line("No free regenerator at:", someOf(fullSites.map(nodeName), 8)),
    fullLinks.length && line(lacking, someOf(fullLinks.map(linkName), 6)),
  ].filter(Boolean);
}

export function verdictOn(run, request, lightpath, state, obstacles) {
  return lightpath ? accepted(run, request, lightpath) : blocked(run, request, state, obstacles);
}

function onBackup({ isSqueezed, backups }, used) {
  const numbers = used.map((backup) => `(${backups.indexOf(backup) + 1})`).join(" and ");
  const which = backups.length > 1 ? ` ${numbers} of ${backups.length}` : "";
  return `✓ on its ${isSqueezed ? "smaller " : ""}backup${which}`;
}

function changeOf({ working, backups }, reason) {
  const spans = new Set(working.links.map((link) => link >> 1));
  const overlaps = backups.some(({ links }) => links.some((link) => spans.has(link >> 1)));
  const lack = !backups.length ? ", no backup" : overlaps ? ", not disjoint" : "";
  return `✓ ${CHANGES[reason]}${lack}`;
}

/** The changes that earlier cuts have made, and that have not been undone. */
function changesInWords(changes) {
  const parts = Object.entries(CHANGES).map((
    [reason, name],
  ) => [name, changes.filter((own) => `${own.reason}` === reason).length]).filter(([, count]) =>
    count
  ).map(([name, count]) => `${name}: ${count}`);
  return `${counted(changes.length, "lightpath")} moved by a cut (${parts.join("; ")}).`;
}

/**
 * `point` shows one lightpath on the map or, without one, the request in hand again.
 * `choice` keeps the one that was clicked, for as long as it is listed.
 */
export function harmOf({ downLinks, fates, changes, disks, lightpaths, separated }, point, choice) {
  if (![...fates, ...changes].some(({ lightpath }) => lightpath === choice.lightpath)) {
    choice.lightpath = undefined;
  }
  if (!(downLinks.size || fates.length || changes.length)) {
    return disks.length ? [html("h3", {}, "The disk cuts no span.")] : [];
  }
  const spans = [...new Set([...downLinks].map((link) => link >> 1))];
  const down = fates.filter(({ fate }) => fate !== "switched");
  const switched = fates.filter(({ fate }) => fate === "switched");
  const listed = [...down, ...switched, ...changes];
  const rows = listed.map(({ lightpath: own, fate, used, reason }) => [
    data.first + own.request < 0 ? "warm-up" : `${data.first + own.request}`,
    html(
      "button",
      { "aria-pressed": own === choice.lightpath },
      `${nodeName(own.source)} → ${nodeName(own.target)}${classOf(own)}`,
    ),
    reason
      ? changeOf(own, reason)
      : fate === "switched"
      ? onBackup(own, used)
      : html("b", { class: "bad" }, `✕ down: ${fate}`),
  ]);
  const counts = `${switched.length} switched to a backup (shaded blue), ${down.length} left down.`;
  const unavoidable = separated
    ? ` Of those, ${separated} have no path left between their ends.`
    : "";
  const survivors = ` In all, ${lightpaths - down.length} of ${lightpaths} survive.`;
  const list = table(["Request", "Lightpath (choose one to see it)", "Fate"], rows);
  const lightpathAt = (element) => listed[element?.closest("tr")?.rowIndex - 1]?.lightpath;
  const chosen = () => choice.lightpath;
  list.addEventListener("pointerover", ({ target }) => point(lightpathAt(target) ?? chosen()));
  list.addEventListener("focusin", ({ target }) => point(lightpathAt(target) ?? chosen()));
  for (const end of ["pointerleave", "focusout"]) list.addEventListener(end, () => point(chosen()));
  list.addEventListener("click", ({ target }) => {
    const own = target.closest("tr")?.querySelector("button");
    for (const button of list.querySelectorAll("button")) {
      button.setAttribute("aria-pressed", button === own && !button.matches("[aria-pressed=true]"));
    }
    choice.lightpath = lightpathAt(list.querySelector("[aria-pressed=true]"));
    point(chosen());
  });
  return [
    html("h3", {}, spans.length ? `Cut: ${someOf(spans.map(spanName), 4)}` : "After the repair"),
    changes.length && html("p", { class: "changes" }, changesInWords(changes)),
    (fates.length || !changes.length) && html(
      "p",
      { class: "counts" },
      `${counted(fates.length, "lightpath")} hit: ${counts}${unavoidable}${survivors}`,
    ),
    rows.length && list,
  ].filter(Boolean);
}
