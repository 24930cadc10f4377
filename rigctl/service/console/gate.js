// What the steady gate says of each channel that it watches.

import { $, el, put } from "./dom.js";
import { about } from "./format.js";

export function gate(session) {
  const gated = Object.entries(session.rig.channels).filter(([, each]) => each.tolerance !== null);
  const holdup = el("td", { colSpan: 3, className: "bad" });
  for (const [name, { label, tolerance, unit }] of gated) {
    const [verdict, remaining] = [el("td"), el("td", { className: "number" })];
    const within = Number((tolerance / unit.scale).toPrecision(3));
    const title = `${name}, to within ${within} ${unit.label}`;
    $("gate").append(el("tr", {}, el("th", { scope: "row", title }, label), verdict, remaining));
    session.on("state", (state) => {
      const { steady, reason, remaining: seconds } = state.gate.channels[name];
      if (steady) put(verdict, "✓ steady", "good");
      else put(verdict, `○ ${reason.replace(/^is /, "")}`, "quiet");
      verdict.title = reason;
      put(remaining, steady || seconds === null ? "" : about(seconds));
    });
  }
  $("gate").append(el("tr", {}, holdup));

  session.on("state", ({ gate: { steady, reason, remaining, channels } }) => {
    const left = remaining === null ? "Not steady" : `Not steady: about ${about(remaining)} to go`;
    if (!gated.length) put($("gate-verdict"), "No channel has a tolerance", "aside");
    else put($("gate-verdict"), steady ? "✓ Steady" : left, steady ? "aside good" : "aside");
    // A loop that is off its setpoint holds the gate, though every channel is steady.
    holdup.parentNode.hidden = steady || Object.values(channels).some((each) => !each.steady);
    put(holdup, reason);
  });
}
