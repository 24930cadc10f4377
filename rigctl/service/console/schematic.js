// The rig file's parts in the order of flow, with their live values.

import { $, el, put, svg } from "./dom.js";
import { level, putReading } from "./format.js";

const CIRCLE = "M6 28a22 22 0 1 0 44 0a22 22 0 1 0-44 0z";
const SYMBOLS = { // an outline and its detail, on a square of 56 with the pipe at half height
  tank: ["M11 12q17-12 34 0v32q-17 12-34 0z", "M11 23q4-4 8.5 0t8.5 0 8.5 0 8.5 0"],
  pump: [CIRCLE, "M19 13l29 15-29 15z"],
  meter: [CIRCLE, "M15 34a14 14 0 1 1 26 0M28 32l7-12"],
  heater: ["M3 14h50v28H3z", "M3 28h8l4-8 6.5 16 6.5-16 6.5 16 6.5-16 4 8h8"],
  section: ["M3 10h50v36H3z", "M3 38h50M12 38V18M20 38V18M28 38V18M36 38V18M44 38V18"],
  cooler: [CIRCLE, "M28 14v28M16 21l24 14M16 35l24-14M24 16l4 4 4-4M24 40l4-4 4 4"],
  valve: ["M6 15l44 26V15L6 41z", "M28 28V10M20 10h16"],
  fan: [CIRCLE, "M28 28c-9-8-4-17 0-17s9 9 0 17c11-4 17 5 15 8s-12 4-15-8c-3 12-13 12-15 8s4-12 15-8"],
  balance: ["M14 10h28l-2 28H16zM7 43h42v9H7z", "M15 23h26M28 38v5M22 47.5h12"],
  vent: ["M20 36V20h-9L28 4l17 16h-9v16z", ""],
};

/** With no [schematic], the channels that matter most stand in a row. */
function partsOf(rig) {
  if (rig.schematic.parts.length) return rig.schematic.parts;
  const names = Object.keys(rig.channels);
  const gated = names.filter((name) => rig.channels[name].tolerance !== null);
  return (gated.length ? gated : names).slice(0, 8).map((name) => ({ shows: [name] }));
}

function drawSymbol(name) {
  const [outline, detail] = SYMBOLS[name];
  const paths = [svg("path", { d: outline, class: "body" }), svg("path", { d: detail })];
  return svg("svg", { viewBox: "0 0 56 56", "aria-hidden": true }, ...paths);
}

export function schematic(session) {
  const { rig } = session;
  if (rig.schematic.parts.length) {
    $("flow").className = `piped ${rig.schematic.closed ? "closed" : "open"}`;
  }
  for (const part of partsOf(rig)) {
    const values = el("div", { className: "values" });
    const item = el("li", {}, values);
    if (part.symbol) item.prepend(drawSymbol(part.symbol), el("h3", {}, part.name));
    $("flow").append(item);
    for (const name of part.shows) {
      const [channel, setpoint] = [rig.channels[name], rig.setpoints[name]];
      const value = el("span", { className: "reading" });
      values.append(el("p", { title: name }, value, el("small", {}, (channel ?? setpoint).label)));
      session.on("state", (state) => {
        if (channel) putReading(value, state.channels[name], channel);
        else put(value, level(state.outputs[name], setpoint));
      });
    }
    session.on("state", ({ alarms }) => {
      const words = alarms.flatMap(({ kind, message }) => (kind === "trip" ? message.split(/\W+/) : []));
      item.classList.toggle("blamed", part.shows.some((name) => words.includes(name)));
    });
  }
}
