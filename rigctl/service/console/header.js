// The rig's state, its alarms, who holds control, and the emergency stop.

import { request } from "./api.js";
import { $, caption, el, onPress, put } from "./dom.js";
import { dotted, when } from "./format.js";

const STOP_CONFIRMED_WITHIN = 3000; // ms
const LAMPS = {
  idle: ["○ Idle", ""],
  running: ["▶ Running", "active"],
  paused: ["❚❚ Paused", "warning"],
  waiting: ["◆ Needs you", "warning"],
  ending: ["▼ Cooling down", "active"],
  tripped: ["✖ Tripped", "grave"],
  offline: ["? No connection", "unknown"],
};
const HEADINGS = { trip: "TRIPPED", output: "DANGER", instrument: "Instrument", storage: "Storage" };

export function header(session) {
  const { rig, me } = session;
  put($("rig-name"), dotted([rig.name, rig.section]));
  put($("rig-about"), rig.description);
  put($("simulated"), `SIMULATED${rig.speed && rig.speed !== 1 ? ` ×${rig.speed}` : ""}`);
  $("simulated").hidden = !rig.simulated;
  document.body.classList.toggle("simulated", rig.simulated);
  document.body.classList.toggle("viewer", !session.isOperator);
  put($("caller"), me.name.includes(me.role) ? me.name : `${me.name} (${me.role})`);

  // Never disabled and never busy: it is tried even when the feed is down.
  $("stop").addEventListener("click", () =>
    request("POST", "stop", undefined, STOP_CONFIRMED_WITHIN).then(
      () => ($("stop-failed").hidden = true),
      () => ($("stop-failed").hidden = false),
    ),
  );
  onPress($("reset"), () => session.command("reset"));
  const isMine = () => session.state.control === me.name;
  const isOthers = () => session.state.control !== null && !isMine();
  onPress(
    $("control"),
    () =>
      isMine()
        ? session.command("control", undefined, "DELETE")
        : session.command("control", { takeover: isOthers() }),
    () => isOthers() && `Take it from ${session.state.control}?`,
  );

  const showAlarms = alarms(session);
  session.on("state", (state) => {
    const [words, tone] = LAMPS[session.online ? state.status : "offline"];
    put($("status"), words, `lamp ${tone}`);
    const title = `${words} · ${rig.name}${rig.simulated ? " (simulated)" : ""}`;
    if (document.title !== title) document.title = title;
    showHeaters(session);
    showAlarms(state);
    document.body.classList.toggle("offline", !session.online);
    $("offline").hidden = session.online;
    const since = `Nothing here is newer than ${when(state.utc)}, and a run may still be going on.`;
    put($("offline-for"), session.online ? "" : `${since} Reconnecting…`);
    if (session.online && state.status === "tripped") $("stop-failed").hidden = true;

    const holder = isMine() ? "You hold" : `${state.control ?? "Nobody"} holds`;
    put($("holder"), `${holder} control`, isOthers() ? "bad" : "quiet");
    caption($("control"), isMine() ? "Release" : isOthers() ? "Take over" : "Take");
    $("control").hidden = !session.isOperator;
    $("control").disabled = !session.online;
  });
}

function showHeaters({ rig, state, online }) {
  const heaters = Object.entries(state.outputs).filter(([name]) => rig.setpoints[name].heater);
  $("heaters").hidden = !heaters.length;
  // A loop may hold its heater at zero for the moment, but it is not off.
  const driven = Object.keys(state.setpoints).some((name) => rig.setpoints[name].heater);
  if (online && (driven || heaters.some(([, output]) => output.on))) {
    put($("heaters"), "● Heaters on", "lamp warning");
  } else if (online && heaters.every(([, output]) => output.safe)) {
    put($("heaters"), "○ Heaters off", "lamp");
  } else {
    put($("heaters"), "? Heaters unknown", "lamp unknown");
  }
}

function alarms(session) {
  let drawn = "";
  return ({ alarms, status }) => {
    const lines = alarms.map(({ kind, message }) => `⚠ ${HEADINGS[kind]} — ${message}`);
    if (drawn !== lines.join()) {
      drawn = lines.join();
      $("alarm-list").replaceChildren(...lines.map((line) => el("li", {}, line)));
    }
    $("alarms").hidden = !lines.length;
    $("alarms").classList.toggle("grave", alarms.some(({ kind }) => /trip|output/.test(kind)));
    $("reset").hidden = status !== "tripped" || !session.isOperator;
    $("reset").disabled = Boolean(session.hindrance);
  };
}
