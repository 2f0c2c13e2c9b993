// What the engine recorded. Links 2i and 2i + 1 are the two directions of span i.

export const data = JSON.parse(document.getElementById("data").textContent);
export const windowLength = data.runs[0].requests.length;
export const linkCount = 2 * data.spans.length;

export const spanOf = (link) => data.spans[link >> 1];
export const tailOf = (link) => spanOf(link).ends[link & 1];
export const headOf = (link) => tailOf(link ^ 1);
export const isBlocked = (request) => request.outcome !== 0;
export const directionsOf = (link) => data.bidirectional ? [link, link ^ 1] : [link];

const risksByLink = Array.from({ length: linkCount }, () => []);
data.risks.forEach((risk, number) => risk.links.forEach((link) => risksByLink[link].push(number)));

function unpackLeg([links, planes, width, format]) {
  return { links, planes: links.map((_, hop) => planes[hop] ?? planes), width, format };
}

/** `planes` and `widths` are by hop. A regenerator stands at each of `sites`, between two legs. */
function unpackPath([start, stop, ...packed]) {
  const legs = packed.map(unpackLeg);
  return {
    ...{ start, stop, legs },
    links: legs.flatMap((leg) => leg.links),
    planes: legs.flatMap((leg) => leg.planes),
    widths: legs.flatMap((leg) => leg.links.map(() => leg.width)),
    sites: legs.slice(1).map((leg) => tailOf(leg.links[0])),
  };
}

/** A risk belongs to the first backup that passes it by. None guards a risk that it meets. */
function withRisks(backups, working) {
  return backups.map((backup, at) => {
    const covered = Math.max(backups[at - 1]?.stop ?? 0, backup.start);
    const risksOf = (from, to) => working.links.slice(from, to).flatMap((x) => risksByLink[x]);
    const overlap = risksOf(Math.max(covered - 1, backup.start), covered);
    const joint = overlap.filter((risk) => data.risks[risk].node !== null);
    const met = new Set([...risksOf(covered, backup.stop), ...joint]);
    for (const link of backup.links) risksByLink[link].forEach((risk) => met.delete(risk));
    const end = headOf(working.links[backup.stop - 1]);
    return { ...backup, risks: [...met].filter((risk) => data.risks[risk].node !== end) };
  });
}

function unpack(run, lightpath) {
  const [request, from, until, source, target, size, service, kind, ...paths] = lightpath;
  const [working, ...backups] = paths.map(unpackPath);
  for (const { links, sites } of run.sites.length ? backups : []) {
    // A segment also takes a regenerator at each end that is no end of the request.
    const [first, last] = [tailOf(links[0]), headOf(links.at(-1))];
    sites.push(...[first, last].filter((node) => node !== source && node !== target));
  }
  return {
    ...{ request, from, source, target, size, service, working },
    protection: run.protections[kind],
    isSqueezed: Math.ceil(size * run.backup_shares[service] - 1e-9) < size,
    until: until < 0 ? Infinity : until,
    backups: withRisks(backups, working),
  };
}

for (const run of data.runs) run.lightpaths = run.lightpaths.map((own) => unpack(run, own));
