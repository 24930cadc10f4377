// Strip charts, one for each unit. A pale band round each line holds every peak.

import { get } from "./api.js";
import { $, el, svg } from "./dom.js";
import { putReading, shown } from "./format.js";
import { axis, discard, draw, rem, seriesColour, seriesName } from "./plot.js";

const COLUMNS = 300; // slices of time across a chart
const REDRAWN_EVERY = 1000; // ms
const STRIPS_AT_FIRST = 4;
const LINES_AT_FIRST = 6;
const DASHES = ["", "7,3", "2,2", "9,3,2,3", "4,4"];

const dashes = (index) => DASHES[index % DASHES.length];
const storageKey = (rig) => `rigctl.charted.${rig.name}`;

function byUnit(rig, names) {
  const groups = new Map();
  for (const name of new Set(names)) {
    const { label } = rig.channels[name].unit;
    groups.set(label, [...(groups.get(label) ?? []), name]);
  }
  return [...groups.values()];
}

/** Those that this browser's user has ticked, or else those that are gated or set. */
export function charted(rig) {
  const exists = (name) => name in rig.channels;
  const ticked = JSON.parse(localStorage.getItem(storageKey(rig)));
  if (ticked) return ticked.filter(exists);
  const all = Object.keys(rig.channels);
  const notable = [
    ...all.filter((name) => rig.channels[name].tolerance !== null),
    ...Object.entries(rig.setpoints).map(([name, { channel }]) => channel ?? name),
  ].filter(exists);
  const groups = byUnit(rig, notable.length ? notable : all).slice(0, STRIPS_AT_FIRST);
  return groups.flatMap((names) => names.slice(0, LINES_AT_FIRST));
}

export function chart(session, names) {
  localStorage.setItem(storageKey(session.rig), JSON.stringify(names));
  session.tell("charted");
}

/** One channel's past, as the lowest and highest value of each slice of time. */
class Line {
  slices = [];

  constructor(name, span) {
    this.name = name;
    this.span = span;
  }

  add(time, low, high) {
    const last = this.slices.at(-1);
    if (last && time < last.time) return;
    const isSameSlice = last && time - last.time < this.span / COLUMNS;
    if (isSameSlice && (low === null) === (last.low === null)) {
      if (low !== null) [last.low, last.high] = [Math.min(last.low, low), Math.max(last.high, high)];
    } else {
      this.slices.push({ time, low, high });
    }
    while (this.slices[0].time < time - this.span) this.slices.shift();
  }

  /** The middle of each slice, and the outline of the band that holds every sample. */
  shapes(now, unit) {
    const stretches = [[]];
    for (const slice of this.slices) {
      if (slice.low === null) stretches.push([]);
      else stretches.at(-1).push(slice);
    }
    const path = (corners) => {
      const points = stretches.flatMap((slices) => [...corners(slices), [now, null]]);
      return { x: points.map(([t]) => (t - now) / 60), y: points.map(([, v]) => shown(v, unit)) };
    };
    return {
      middle: path((slices) => slices.map(({ time, low, high }) => [time, (low + high) / 2])),
      band: path((slices) => [
        ...slices.map(({ time, low }) => [time, low]),
        ...slices.map(({ time, high }) => [time, high]).reverse(),
      ]),
    };
  }
}

function strip(rig, lines) {
  const plot = el("div", { className: "plot", ariaHidden: true });
  const keys = lines.map(({ name }, index) => {
    const style = { stroke: `var(--${seriesName(index)})`, "stroke-dasharray": dashes(index) };
    const sample = svg("svg", { "aria-hidden": true }, svg("path", { d: "M0 4h22", ...style }));
    const value = el("span");
    return { name, value, item: el("li", {}, sample, `${rig.channels[name].label} `, value) };
  });
  const legend = el("ul", {}, ...keys.map(({ item }) => item));
  return { lines, keys, plot, element: el("div", { className: lines.length > 2 ? "strip tall" : "strip" }, legend, plot) };
}

function redraw({ lines, plot }, { rig, state }, isLast) {
  const data = lines.flatMap((line, index) => {
    const { middle, band } = line.shapes(state.time, rig.channels[line.name].unit);
    const color = seriesColour(index);
    const dash = dashes(index).replace(/\d+/g, "$&px") || "solid";
    return [
      { ...band, mode: "lines", fill: "toself", opacity: 0.3, fillcolor: color, line: { width: 1, color } },
      { ...middle, mode: "lines", line: { width: 1.7, color, dash } },
    ];
  });
  const range = [-lines[0].span / 60, 0];
  const layout = {
    margin: { l: 3 * rem(), r: 1.2 * rem(), t: 4, b: isLast ? 1.3 * rem() : 6 },
    xaxis: axis({ range, showticklabels: isLast, ticksuffix: " min" }),
    yaxis: axis({ nticks: Math.max(Math.floor(plot.clientHeight / (1.4 * rem())), 3) }),
  };
  return draw(plot, data, layout, { staticPlot: true });
}

export function strips(session) {
  const { rig } = session;
  let drawn = [];
  let latest = 0;

  async function rebuild() {
    const [span, mine] = [Number($("span").value), ++latest];
    const query = `seconds=${span}&max_points=${4 * COLUMNS}`;
    const groups = byUnit(rig, charted(rig)).map((names) => names.map((n) => new Line(n, span)));
    await Promise.all(
      groups.flat().map(async (line) => {
        const { times, values } = await get(`channels/${line.name}/history?${query}`);
        times.forEach((time, index) => line.add(time, values[index], values[index]));
      }),
    );
    if (mine !== latest) return;
    for (const { plot } of drawn) discard(plot);
    drawn = groups.map((lines) => strip(rig, lines));
    $("strips").replaceChildren(...drawn.map(({ element }) => element));
    if (!drawn.length) $("strips").append("Tick channels on the Channels page to chart them.");
    await redrawAll();
  }

  const redrawAll = () =>
    Promise.all(drawn.map((each) => redraw(each, session, each === drawn.at(-1))));

  session.on("opened", rebuild);
  session.on("charted", rebuild);
  $("span").addEventListener("change", rebuild);
  session.on("frame", ({ time, channels }) => {
    for (const line of drawn.flatMap(({ lines }) => lines)) {
      line.add(time, channels[line.name].low, channels[line.name].high);
    }
    for (const { name, value } of drawn.flatMap(({ keys }) => keys)) {
      putReading(value, channels[name], rig.channels[name]);
    }
  });
  setInterval(() => session.online && redrawAll(), REDRAWN_EVERY);
}
