// The run's points as they arrive, with their 95 % uncertainties.

import { get } from "./api.js";
import { byCondition } from "./conditions.js";
import { $, put } from "./dom.js";
import { counted, measured, shown } from "./format.js";
import { axis, colour, draw, plain, rem, seriesColour } from "./plot.js";

const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down"];

const valueOf = (point, key) =>
  (key.startsWith("means.") ? point.means[key.slice("means.".length)] : point[key]) ?? null;

const isDoubtful = (point) => point.forced || point.flags.length > 0;

function fits(point, { x, y, log }) {
  return [x, y].map((key) => valueOf(point, key)).every((v) => v !== null && (!log || v > 0));
}

function markers(rig, curve, [name, points], index) {
  const ink = seriesColour(index);
  const trace = {
    name: plain(name),
    mode: "markers",
    marker: {
      size: 0.55 * rem(),
      symbol: SYMBOLS[index % SYMBOLS.length],
      color: points.map((point) => (isDoubtful(point) ? colour("card") : ink)),
      line: { color: ink, width: 1.5 },
    },
    hoverinfo: "text",
    text: points.map((point) =>
      [`Point ${point.index}`, summary(rig, curve, point), ...point.flags].map(plain).join("<br>"),
    ),
  };
  for (const side of ["x", "y"]) {
    const { unit } = rig.results[curve[side]];
    const bars = points.map((point) => (point.u[curve[side]] ?? 0) / unit.scale);
    trace[side] = points.map((point) => shown(valueOf(point, curve[side]), unit));
    trace[`error_${side}`] = { array: bars, color: ink, thickness: 1, width: 3 };
  }
  return trace;
}

function logTicks(values) {
  const ratio = Math.max(...values) / Math.min(...values);
  const dtick = ratio > 4 && ratio < 1000 ? "D2" : undefined; // at 1, 2 and 5
  return { dtick, minorloglabels: "complete", exponentformat: "none" };
}

function figure(rig, curve, points, dryout) {
  const data = byCondition(rig, points).map((series, index) => markers(rig, curve, series, index));
  const layout = {
    margin: { l: 3.6 * rem(), r: 8, t: 8, b: 2.8 * rem() },
    hovermode: "closest",
    showlegend: data.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  for (const side of ["x", "y"]) {
    const { label, unit } = rig.results[curve[side]];
    layout[`${side}axis`] = axis({
      title: { text: plain(unit.label ? `${label} (${unit.label})` : label), standoff: 8 },
      type: curve.log && points.length ? "log" : "linear",
      rangemode: side === "y" && !unit.offset ? "tozero" : "normal",
      showticklabels: points.length > 0,
      showgrid: points.length > 0,
      ...(curve.log && logTicks(data.flatMap((trace) => trace[side]))),
      automargin: true,
      fixedrange: true,
    });
  }
  const note = (text, more) => ({ text, xref: "paper", yref: "paper", showarrow: false, ...more });
  const corner = { x: 0, y: 0, yanchor: "top", xshift: -3.4 * rem(), yshift: -1.5 * rem() };
  layout.annotations = [
    ...(points.length ? [] : [note("Points appear here as they are recorded", { x: 0.5, y: 0.5 })]),
    ...(rig.simulated ? [note("SIMULATED", corner)] : []),
  ];
  if (dryout && curve.y === "heat_flux") {
    const y = shown(dryout.heat_flux, rig.results.heat_flux.unit);
    const line = { color: colour("series-1"), dash: "dash", width: 1.5 };
    layout.shapes = [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line }];
    layout.annotations.push(note("Dryout", { x: 0.5, yref: "y", y, yanchor: "bottom" }));
  }
  return [data, layout];
}

function summary(rig, curve, point) {
  const keys = [curve.y, curve.x].filter((key) => key !== "index");
  return keys
    .map((key) => {
      const { label, unit } = rig.results[key];
      return `${label} ${measured(valueOf(point, key), { unit, uncertainty: point.u[key] })}`;
    })
    .join(", ");
}

export function curve(session) {
  const { rig } = session;
  let runId;
  let wasRunning;
  let points = new Map();
  let isChosen = false;
  $("curve-choice").append(...rig.curves.map(({ title }) => new Option(title)));

  function redraw() {
    const all = [...points.values()].sort((one, other) => one.index - other.index);
    if (!isChosen) {
      // An unheated run on a heated rig has only some of the results.
      const first = rig.curves.findIndex((each) => all.some((point) => fits(point, each)));
      $("curve-choice").selectedIndex = Math.max(first, 0);
    }
    const chosen = rig.curves[$("curve-choice").selectedIndex];
    const plotted = all.filter((point) => fits(point, chosen));
    const [last, missing] = [plotted.at(-1), all.length - plotted.length];
    const sentences = [
      last && `Point ${last.index}: ${summary(rig, chosen, last)}.`,
      last?.u[chosen.y] && "Bars are 95\u00a0% uncertainties.",
      plotted.some(isDoubtful) && "Open symbols are forced or flagged.",
      missing && `${counted(missing, "point")} cannot be shown on these axes.`,
    ];
    put($("curve-caption"), sentences.filter(Boolean).join(" "));
    const { run, last_run: ended } = session.state;
    return draw($("curve"), ...figure(rig, chosen, plotted, !run && ended?.dryout));
  }

  async function catchUp() {
    const mine = points;
    for (const point of await get("run/points")) mine.set(point.index, point);
    await redraw();
  }

  session.on("opened", catchUp);
  session.on("state", ({ run, last_run: last }) => {
    const id = (run ?? last)?.run_id;
    if (id === runId && wasRunning === Boolean(run)) return undefined;
    if (id !== runId) points = new Map();
    [runId, wasRunning] = [id, Boolean(run)];
    return catchUp();
  });
  session.on("point", ({ run_id: id, point }) => {
    if (id === runId) points.set(point.index, point);
    return redraw();
  });
  $("curve-choice").addEventListener("change", () => {
    isChosen = true;
    redraw();
  });
  new ResizeObserver(redraw).observe($("curve"));
  document.addEventListener("visibilitychange", redraw);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}
