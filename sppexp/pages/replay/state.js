// Adds up the lightpaths that a request finds. Nothing here chooses a route.

import { data, directionsOf, headOf, linkCount, spanOf, tailOf } from "./data.js";

const linksAt = data.nodes.map(() => []);
for (let link = 0; link < linkCount; link++) linksAt[tailOf(link)].push(link);

function* hopsOf(path) {
  for (const [hop, forward] of path.links.entries()) {
    for (const link of directionsOf(forward)) yield [link, path.planes[hop], path.widths[hop]];
  }
}

function* slotsOf(path) {
  for (const [link, first, width] of hopsOf(path)) {
    for (let slot = first; slot < first + width; slot++) yield [link, slot];
  }
}

/**
 * By link: channels, the conflict set by risk and, by slot, -1 if working, else its backups.
 * `edges` are the slots at which a window begins, or after which one has ended.
 */
export function stateAt(run, at) {
  const live = run.lightpaths.filter(({ from, until }) => from <= at && at < until);
  const links = Array.from({ length: linkCount }, (_, link) => ({
    working: 0,
    reserved: 0,
    dedicated: 0,
    conflicts: new Map(),
    edges: new Set(),
    slots: new Int32Array(data.medium === "pooled" ? 0 : spanOf(link).capacity),
  }));
  const hasSlots = data.medium !== "pooled";
  for (const { working, backups, protection } of live) {
    for (const [link, , width] of hopsOf(working)) links[link].working += width;
    for (const [link, slot] of hasSlots ? slotsOf(working) : []) links[link].slots[slot] = -1;
    for (const [link, first, width] of [working, ...backups].flatMap((path) => [...hopsOf(path)])) {
      links[link].edges.add(first).add(first + width);
    }
    const isApart = run.shares && protection === "dedicated";
    for (const backup of backups) {
      for (const [link, , width] of hopsOf(backup)) {
        const own = links[link];
        if (isApart) own.dedicated += width;
        for (const risk of isApart ? [] : backup.risks) {
          own.conflicts.set(risk, (own.conflicts.get(risk) ?? 0) + width);
        }
        own.reserved += width;
      }
      for (const [link, slot] of hasSlots ? slotsOf(backup) : []) links[link].slots[slot] += 1;
    }
  }
  for (const own of run.shares ? links : []) {
    own.reserved = data.medium === "pooled"
      ? own.dedicated + Math.max(0, ...own.conflicts.values())
      : own.slots.filter((backups) => backups > 0).length;
  }
  return { live, links };
}

/** Whether a link lacks so many free channels, or adjacent slots. */
export function isFull(state, link, least) {
  const { working, reserved, slots } = state.links[link];
  if (data.medium === "pooled") return spanOf(link).capacity - working - reserved < least;
  return longestFreeRun(slots) < least;
}

/** No window crosses the edge of a band. */
export function longestFreeRun(slots) {
  let [run, longest] = [0, 0];
  for (const [slot, use] of slots.entries()) {
    run = use ? 0 : data.band_edges.includes(slot) ? 1 : run + 1;
    longest = Math.max(longest, run);
  }
  return longest;
}

/** By slot: 0 if it is free on all these links, and else -1. */
export function slotsAlong(state, links) {
  const rows = links.map((link) => state.links[link].slots);
  return rows[0].map((_, slot) => rows.every((row) => row[slot] === 0) ? 0 : -1);
}

function reachedFrom(start, closed, near, far) {
  const reached = new Set([start]);
  for (const node of reached) {
    for (const link of linksAt[node].flatMap((own) => [own, own ^ 1])) {
      if (near(link) === node && !closed.has(link)) reached.add(far(link));
    }
  }
  return reached;
}

/** The fewer of the closed links around either end that keep the two apart, if any do. */
export function barrierBetween([source, target], closed) {
  const around = (start, near, far) => {
    const reached = reachedFrom(start, closed, near, far);
    if (reached.has(source) && reached.has(target)) return [];
    return [...closed].filter((link) => reached.has(near(link)) && !reached.has(far(link)));
  };
  const sides = [around(source, tailOf, headOf), around(target, headOf, tailOf)];
  return sides.sort((a, b) => a.length - b.length)[0];
}

/** The regenerators that a site reserves for shared backups: the most that one risk needs. */
function sharedAt({ live }, site) {
  const backups = live.filter((own) => own.protection !== "dedicated").flatMap((x) => x.backups);
  const risks = backups.filter(({ sites }) => sites.includes(site)).flatMap(({ risks }) => risks);
  const needs = new Map();
  for (const risk of risks) needs.set(risk, (needs.get(risk) ?? 0) + 1);
  return Math.max(0, ...needs.values());
}

function claimBackup(state, backup, taken) {
  const isPooled = data.medium === "pooled";
  const parts = isPooled ? [...hopsOf(backup)].map(([link]) => [link]) : [...slotsOf(backup)];
  const need = isPooled ? backup.widths[0] : 1;
  const room = (link) => isPooled ? state.links[link].reserved - state.links[link].dedicated : 1;
  if (parts.some((part) => (taken.get(`${part}`) ?? 0) + need > room(part[0]))) return false;
  const inUse = (site) => taken.get(`site ${site}`) ?? 0;
  if (backup.sites.some((site) => inUse(site) >= sharedAt(state, site))) return false;
  for (const part of parts) taken.set(`${part}`, (taken.get(`${part}`) ?? 0) + need);
  for (const site of backup.sites) taken.set(`site ${site}`, inUse(site) + 1);
  return true;
}

/**
 * The fate of each hit lightpath. They are served in order of class, of being hit and of arrival.
 * Each of `cuts` has the spans that fail at once.
 */
export function fatesAt(run, at, state, cuts) {
  const { down = [], hit = [], moved = [], restoring = [] } = run.requests[at];
  const queue = new Set(hit.map((number) => run.lightpaths[number]));
  const downLinks = new Set(down);
  const isBroken = (path) => path.links.some((link) => downLinks.has(link));
  const byArrival = state.live.toSorted((a, b) => a.request - b.request);
  for (const { spans } of cuts) {
    for (const span of spans) downLinks.add(2 * span).add(2 * span + 1);
    for (const lightpath of byArrival) if (isBroken(lightpath.working)) queue.add(lightpath);
  }
  const taken = new Map();
  // Each cut segment is served on its own. `used` are the backups that carry the lightpath.
  const fateOf = ({ working, backups, protection }) => {
    let cut = [...working.links.keys()].filter((hop) => downLinks.has(working.links[hop]));
    let [cause, used] = ["no backup", []];
    for (const backup of backups) {
      const rest = cut.filter((hop) => hop < backup.start || hop >= backup.stop);
      if (rest.length === cut.length) continue;
      if (isBroken(backup)) cause = "backup cut too";
      else if (protection !== "dedicated" && !claimBackup(state, backup, taken)) {
        cause = "backup taken";
      } else [cut, used] = [rest, [...used, backup]];
    }
    return cut.length ? { fate: cause, used: [] } : { fate: "switched", used };
  };
  const served = [...queue].sort((a, b) => run.shares ? a.service - b.service : 0);
  const fateByLightpath = new Map(served.map((lightpath) => [lightpath, fateOf(lightpath)]));
  for (const lightpath of restoring.map((number) => run.lightpaths[number])) {
    const isUp = (fateByLightpath.get(lightpath)?.fate ?? "switched") === "switched";
    if (isUp) fateByLightpath.set(lightpath, { fate: "being restored", used: [] });
  }
  const fates = [...fateByLightpath].map(([lightpath, own]) => ({ lightpath, ...own }));
  const changes = moved.map(([number, reason]) => ({ lightpath: run.lightpaths[number], reason }))
    .filter(({ lightpath }) => !fateByLightpath.has(lightpath))
    .sort((a, b) => a.reason - b.reason || a.lightpath.request - b.lightpath.request);
  const isSeparated = ({ lightpath: { source, target }, fate }) =>
    fate !== "switched" && !reachedFrom(source, downLinks, tailOf, headOf).has(target);
  return {
    ...{ downLinks, fates, changes, disks: cuts.filter((cut) => cut.centre) },
    lightpaths: state.live.length,
    separated: fates.filter(isSeparated).length,
  };
}
