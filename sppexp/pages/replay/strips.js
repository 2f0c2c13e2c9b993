// A link's wavelengths or slots, as numbered cells.

import { data, directionsOf } from "./data.js";
import { html } from "./dom.js";
import { channel, counted } from "./words.js";

const NUMBERED_EVERY = 10;

function takenBy(path, link, slot) {
  const hop = path?.links.findIndex((own) => directionsOf(own).includes(link)) ?? -1;
  return hop >= 0 && path.planes[hop] <= slot && slot < path.planes[hop] + path.widths[hop];
}

export function strip({ slots, edges }, link, lightpath) {
  const isFine = slots.length > 48;
  const cells = [...slots].map((backups, slot) => {
    const use = backups < 0 ? "working" : backups ? "reserved" : "free";
    const isBackup = lightpath?.backups.some((backup) => takenBy(backup, link, slot));
    const kinds = {
      taken: isBackup || takenBy(lightpath?.working, link, slot),
      backup: isBackup,
      edge: backups && data.medium === "flex" && edges.has(slot),
    };
    const kind = ["cell", use, ...Object.keys(kinds).filter((name) => kinds[name])].join(" ");
    const sharers = backups > 0 ? ` for ${counted(backups, "backup")}` : "";
    const title = `${channel} ${slot}: ${use}${sharers}`;
    return html("span", { class: kind, title }, backups > 0 && !isFine && `${backups}`);
  });
  const groups = Array.from({ length: Math.ceil(cells.length / NUMBERED_EVERY) }, (_, at) => {
    const first = at * NUMBERED_EVERY;
    const number = html("span", { class: "number" }, `${first}`);
    return html("span", { class: "cells" }, number, cells.slice(first, first + NUMBERED_EVERY));
  });
  return html("div", { class: isFine ? "strip fine" : "strip" }, groups);
}
