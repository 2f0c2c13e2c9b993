// What a span holds: each direction's channels, and the failures that its backups guard against.

import { data, spanOf } from "./data.js";
import { html, table } from "./dom.js";
import { strip } from "./strips.js";
import { linkName, riskName } from "./words.js";

function conflictSet({ conflicts, reserved: all, dedicated }, shares) {
  const [reserved, which] = [all - dedicated, dedicated ? "shared" : "reserved"];
  if (!conflicts.size) {
    return html("p", { class: "note" }, `No ${dedicated ? "shared " : ""}backup crosses it.`);
  }
  const rows = [...conflicts].sort((a, b) => b[1] - a[1]).map(([risk, count]) => [
    riskName(risk),
    html(
      "span",
      {},
      html("span", { class: "bar", style: `width: ${5 * count / reserved}rem` }),
      `${count}${shares && count === reserved ? ` (all that are ${which})` : ""}`,
    ),
  ]);
  return table(["If this fails", "backups need here"], rows);
}

export function insideOf(run, state, span, lightpath) {
  if (span === null) return [];
  const parts = [2 * span, 2 * span + 1].flatMap((link) => {
    const own = state.links[link];
    const free = spanOf(link).capacity - own.working - own.reserved;
    const apart = own.dedicated ? ` (${own.dedicated} dedicated)` : "";
    const use = ` ${own.working} working, ${own.reserved} reserved${apart}, ${free} free`;
    return [
      html("h3", {}, linkName(link), html("span", { class: "note" }, use)),
      data.medium === "pooled" ? conflictSet(own, run.shares) : strip(own, link, lightpath),
    ];
  });
  const key = data.medium === "pooled"
    ? run.shares && "A link reserves what the worst single failure needs, and backups share that."
    : ["working", "reserved", "free"]
      .flatMap((use) => [html("span", { class: `cell ${use}` }), ` ${use} `])
      .concat("· underlined: what this request takes");
  return [...parts, html("p", { class: "note" }, key)];
}
