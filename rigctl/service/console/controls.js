// A row for each output and loop, with its unit and limits. The service checks them, not the page.

import { $, attempt, el, onSubmit, put } from "./dom.js";
import { isSwitch, level, quantity, rounded, withUnit } from "./format.js";

function control(session, name, setpoint) {
  const { label, unit, min, max, output, channel } = setpoint;
  const set = (value) => session.command(`setpoints/${name}`, { value }, "PUT");
  const input = el("input", { id: `set-${name}`, required: true, autocomplete: "off" });
  const [now, problem] = [el("span"), el("p", { className: "problem", role: "alert" })];
  const limits = withUnit(`${rounded(min, unit)} to ${rounded(max, unit)}`, unit);
  const words = el("label", { htmlFor: input.id, title: name }, label);
  const button = (text, more) => el("button", { ariaLabel: `${text}: ${label}`, ...more }, text);
  const off = button("Off", { type: "button" });
  const remark = el("small", {}, channel ? `loop on ${output}` : "");
  const present = el("p", { className: "now" }, now, remark);
  const form = el("form", { className: "control" }, words, present);
  if (isSwitch(setpoint)) {
    form.append(button("On", { id: input.id, className: "switch" }), off, problem);
  } else {
    words.append(el("small", {}, limits));
    form.append(input, el("span", {}, unit.label), button("Set"), off, problem);
  }

  async function submit() {
    await set(isSwitch(setpoint) ? 1 : quantity(input.value, unit.text));
    input.value = "";
  }

  onSubmit(form, submit, problem);
  input.addEventListener("input", () => put(problem, ""));
  off.addEventListener("click", () => attempt(off, () => set("off"), problem));

  session.on("state", (state) => {
    const [asked, driven] = [state.setpoints[name], state.outputs[output]];
    if (name === output) {
      put(remark, driven.cooling ? "until cool" : "");
      put(now, level(driven, setpoint), driven.on ? "reading" : "reading quiet");
    } else if (asked === undefined) {
      put(now, driven.on ? "—" : "off", "reading quiet");
    } else {
      put(now, withUnit(rounded(asked, unit), unit), "reading");
    }
    for (const element of form.elements) element.disabled = Boolean(hindrance(session));
  });
  return form;
}

function hindrance(session) {
  const { run } = session.state;
  const isDriven = run?.plan && !run.paused && !run.prompt && !run.ending;
  return session.hindrance ?? (isDriven ? "Pause the plan to set anything by hand" : null);
}

export function controls(session) {
  const setpoints = Object.entries(session.rig.setpoints);
  // What an experiment is stated in comes before the outputs that achieve it.
  const isOutput = ([name, { output }]) => Number(name === output);
  setpoints.sort((one, other) => isOutput(one) - isOutput(other));
  $("controls").append(...setpoints.map(([name, each]) => control(session, name, each)));
  session.on("state", ({ run }) => {
    const idle = run ? "" : "Readings are stored only during a run";
    put($("controls-note"), setpoints.length ? (hindrance(session) ?? idle) : "This rig has no outputs");
  });
}
