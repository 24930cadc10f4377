// Every channel and instrument.

import { $, el, put } from "./dom.js";
import { putReading } from "./format.js";
import { chart, charted } from "./strips.js";

export function channels(session) {
  const { rig } = session;
  const ticked = charted(rig);
  const values = Object.entries(rig.channels).map(([name, channel]) => {
    const box = el("input", { type: "checkbox", name, checked: ticked.includes(name) });
    const source = el("small", {}, `${name} · ${channel.instrument ?? "derived"}`);
    const value = el("span");
    $("channels").append(el("label", {}, box, el("span", {}, channel.label, source), value));
    return [name, value];
  });
  $("channels").addEventListener("change", () =>
    chart(session, [...$("channels").querySelectorAll(":checked")].map(({ name }) => name)),
  );

  session.on("state", (state) => {
    if ($("page-channels").hidden) return;
    for (const [name, value] of values) putReading(value, state.channels[name], rig.channels[name]);
    Object.entries(state.instruments).forEach(([name, instrument], index) => {
      const row = $("instruments").rows[index] ?? $("instruments").insertRow();
      const { problem, identity, errors, lateness } = instrument;
      const cells = [
        [name, ""],
        problem ? [`⚠ ${problem}`, "bad"] : ["✓ answering", "good"],
        [identity ?? "", "quiet"],
        [String(errors), "number"],
        [`${Math.max(Math.round(1000 * lateness), 0)} ms`, "number"],
      ];
      cells.forEach((cell, column) => put(row.cells[column] ?? row.insertCell(), ...cell));
    });
  });
}
