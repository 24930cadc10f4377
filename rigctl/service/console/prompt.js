// What a plan asks the operator to do by hand, with the reading to watch.

import { $, caption, onPress, put } from "./dom.js";
import { putReading, rounded, withUnit } from "./format.js";

export function prompt(session) {
  let asked = null;
  let isGood = true;
  onPress(
    $("answer"),
    () => session.command("run/answer", { prompt: asked.id }),
    // On a simulated rig, the hand work is done only once the prompt is answered.
    () => !isGood && !session.rig.simulated && "Go on anyway?",
  );

  session.on("state", (state) => {
    asked = state.run?.prompt;
    $("prompt").hidden = !asked;
    if (!asked) return;
    put($("prompt-message"), `◆ ${asked.message}`);
    const doing = session.rig.simulated ? "Do it in the simulator" : "Done";
    caption($("answer"), asked.answered_by ? "Doing it…" : doing);
    $("answer").hidden = !session.isOperator;
    $("answer").disabled = Boolean(session.hindrance || asked.answered_by);
    $("prompt-reading").hidden = !asked.channel;
    isGood = !asked.channel || showReading(asked, state, session.rig.channels[asked.channel]);
  });
}

/** Returns whether the reading is as it should be. */
function showReading({ channel: name, low, high }, state, channel) {
  const { value } = state.channels[name];
  put($("prompt-label"), channel.label);
  putReading($("prompt-value"), state.channels[name], channel);
  const isBand = low !== null && high !== null;
  $("prompt-gauge").hidden = !isBand || value === null;
  if (low === null && high === null) {
    put($("prompt-verdict"), "");
    return true;
  }
  const [from, to] = [low, high].map((bound) => bound !== null && rounded(bound, channel.unit));
  const range = isBand ? `${from} to ${to}` : low !== null ? `above ${from}` : `below ${to}`;
  const wanted = `wanted ${withUnit(range, channel.unit)}`;
  let fault = "";
  if (value === null) fault = "no reading";
  else if (low !== null && value < low) fault = "▼ too low";
  else if (high !== null && value > high) fault = "▲ too high";
  put($("prompt-verdict"), `${fault || "✓ good"}; ${wanted}`, fault ? "bad" : "good");
  if (isBand) {
    // The band is the middle fifth. The ends are squeezed, so that a far reading still moves.
    const offset = (2 * value - low - high) / (high - low);
    const place = 50 + (10 * Math.asinh(offset)) / Math.asinh(1);
    $("prompt-gauge").lastChild.style.left = `${Math.min(Math.max(place, 0), 99)}%`;
  }
  return !fault;
}
