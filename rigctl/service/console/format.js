// The service speaks SI; screens show the rig file's units.

import { put } from "./dom.js";

export const shown = (value, unit) => (value === null ? null : (value - unit.offset) / unit.scale);

export const withUnit = (text, unit) => (unit.label ? `${text}\u00a0${unit.label}` : `${text}`);

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** For a message that may begin with a name, which keeps its case. */
export const statement = (text) => (/^\w*_/.test(text) ? text : sentence(text));

export const dotted = (parts) => parts.filter(Boolean).join(" · ");

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A setting or a limit, without trailing zeros. */
export const rounded = (value, unit) => String(Number(shown(value, unit).toPrecision(4)));

/** To the second digit of the uncertainty if there is one, and otherwise to four figures. */
export function measured(value, { unit, uncertainty: bias, tolerance }) {
  const uncertainty = bias || tolerance;
  const number = shown(value, unit);
  const magnitude = (x) => Math.floor(Math.log10(Math.abs(x)));
  const wanted = uncertainty
    ? 1 - magnitude(uncertainty / unit.scale)
    : Math.min(3 - magnitude(number), unit.offset ? 2 : 3);
  const decimals = Math.min(Math.max(wanted, 0), 8);
  const text = Number(number.toFixed(decimals)).toFixed(decimals); // never -0.00
  return withUnit(text.replace("-", "−"), unit);
}

/** A bad reading shows why, and never a number. */
export function putReading(element, reading, channel) {
  if (reading.value === null) put(element, `⚠ ${reading.quality.toUpperCase()}`, "reading bad");
  else put(element, measured(reading.value, channel), "reading");
}

export const isSwitch = ({ unit, min, max }) => !unit.label && min === 0 && max === 1;

export function level(output, setpoint) {
  if (isSwitch(setpoint) && [0, 1].includes(output.level)) return output.level ? "on" : "off";
  return output.level === 0 ? "off" : withUnit(rounded(output.level, setpoint.unit), setpoint.unit);
}

/** Gives a bare number the unit that stands beside its field. */
export function quantity(typed, unitText) {
  const text = typed.trim();
  return text && Number.isFinite(Number(text)) ? `${text} ${unitText}`.trim() : text;
}

export function clock(seconds) {
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

export const about = (seconds) =>
  seconds < 120 ? `${Math.ceil(seconds)}\u00a0s` : `${Math.round(seconds / 60)}\u00a0min`;

/** In the browser's time zone; the date is left out today unless `dated`. */
export function when(utc, dated = false) {
  const moment = new Date(utc);
  const [date, time] = moment.toLocaleString("sv-SE").split(" ");
  return dated || moment.toDateString() !== new Date().toDateString() ? `${date} ${time}` : time;
}

export const typeset = (text) =>
  text.replaceAll("^2", "²").replaceAll("^3", "³").replace(/deg(?=[CF]\b)/g, "°");

const worded = (value) => ({ true: "yes", false: "no" })[value] ?? [value].flat().join(", ");

export const listed = (parameters) =>
  Object.entries(parameters)
    .map(([name, value]) => `${name} ${worded(value)}`.replace(/_|(?<!,) /g, "\u00a0"))
    .map(typeset)
    .join(" · ");
