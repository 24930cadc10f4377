// Tells a run's points apart by operating condition, such as each flow of a campaign.

import { rounded, withUnit } from "./format.js";

/** The setpoints that vary, but for the one that is swept, which changes most often. */
function conditionsOf(points) {
  const changes = new Map();
  points.slice(1).forEach(({ setpoints }, index) => {
    for (const [name, before] of Object.entries(points[index].setpoints)) {
      if ((setpoints[name] ?? before) !== before) changes.set(name, (changes.get(name) ?? 0) + 1);
    }
  });
  const most = Math.max(...changes.values());
  return [...changes.keys()].filter((name) => changes.get(name) < most);
}

/** Pairs of a name and its points. The name is empty if there is only one condition. */
export function byCondition(rig, points) {
  const conditions = conditionsOf(points);
  const groups = new Map();
  for (const point of points) {
    const words = conditions
      .filter((name) => name in point.setpoints)
      .map((name) => {
        const { label, unit } = rig.setpoints[name];
        return `${label} ${withUnit(rounded(point.setpoints[name], unit), unit)}`;
      })
      .join(", ");
    groups.set(words, [...(groups.get(words) ?? []), point]);
  }
  return groups.size ? [...groups] : [["", []]];
}
