// The form that starts a run.

import { get } from "./api.js";
import { $, el, onSubmit, put } from "./dom.js";
import { quantity, sentence, typeset } from "./format.js";

const MANUAL = {
  name: "",
  description: "Set the outputs yourself, and record points and notes as you go.",
  parameters: {},
};

const QUANTITY = /^([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*)$/i;

/** An input, the unit to stand beside it if there is one, and how to read it. */
function editor(preset) {
  if (typeof preset === "boolean") {
    const input = el("input", { type: "checkbox", checked: preset });
    return { input, read: () => input.checked };
  }
  const items = [preset].flat().map(String);
  const parts = items.map((item) => item.match(QUANTITY));
  const unit = parts.every((each) => each && each[2] === parts[0][2]) ? parts[0]?.[2] : undefined;
  const value = (unit === undefined ? items : parts.map((each) => each[1])).join(", ");
  const input = el("input", { value, autocomplete: "off" });
  const typed = (text) => quantity(text, unit ?? "");
  const read = () => (Array.isArray(preset) ? input.value.split(",").map(typed) : typed(input.value));
  return { input, unit, read, isWide: unit === undefined || Array.isArray(preset) };
}

function field(name, { default: preset, help }) {
  const { input, unit = "", read, isWide } = editor(preset);
  input.name = name;
  const words = el("span", {}, sentence(name.replaceAll("_", " ")), el("small", {}, help));
  const className = isWide ? "field wide" : "field";
  const row = el("label", { className }, words, input, typeset(unit));
  const untouched = JSON.stringify(read());
  return { row, given: () => (JSON.stringify(read()) === untouched ? [] : [[name, read()]]) };
}

const ending = ({ outcome, reason }) =>
  reason.startsWith(outcome) ? reason : `${outcome}; ${reason}`;

export function plans(session) {
  let known = [];
  let fields = [];

  function choose() {
    const plan = known.find(({ name }) => name === $("plan").value);
    fields = Object.entries(plan.parameters).map(([name, parameter]) => field(name, parameter));
    $("parameters").replaceChildren(...fields.map(({ row }) => row));
    put($("plan-about"), plan.description);
    put($("start-problem"), plan.problem ?? "");
  }

  async function refresh() {
    const found = [...(await get("plans")), MANUAL];
    if (JSON.stringify(found) === JSON.stringify(known)) return;
    const chosen = known.length ? $("plan").value : null;
    known = found;
    $("plan").replaceChildren(
      ...known.map(({ name }) => new Option(name || "Manual run", name, false, name === chosen)),
    );
    choose();
  }

  function start() {
    const parameters = Object.fromEntries(fields.flatMap(({ given }) => given()));
    return session.command("run", { plan: $("plan").value || null, parameters });
  }

  $("plan").addEventListener("change", choose);
  onSubmit($("start-form"), start, $("start-problem"));
  session.on("opened", refresh);
  addEventListener("focus", () => session.online && refresh()); // a plan file may have been edited

  session.on("state", ({ run, last_run: last, status }) => {
    $("start-form").hidden = Boolean(run);
    const hindrance = session.hindrance ?? (status === "tripped" ? "Reset the trip to start" : null);
    $("start").disabled = Boolean(hindrance) || !known.length;
    put($("start"), hindrance ?? "Start");
    $("last-run").hidden = !last;
    if (last) put($("last-run"), `Last run: ${ending(last)}`);
  });
}
