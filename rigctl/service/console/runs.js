// Stored runs, and their files.

import { download, get } from "./api.js";
import { $, el, onPress, put } from "./dom.js";
import { clock, dotted, listed, when } from "./format.js";

const MOST = 200;
const OUTCOMES = {
  dryout: "✓", limit: "✓", completed: "✓", running: "▶", aborted: "■", tripped: "✖", failed: "✖",
};

function buttons(session, { run_id: id, resumable }) {
  const button = (text, work, question) => {
    const made = el("button", { ariaDescription: `of run ${id}` }, text);
    onPress(made, work, question);
    return made;
  };
  const table = (what) => () => download(`runs/${id}/export?what=${what}&format=${$("format").value}`);
  const resume = async () => {
    await session.command(`runs/${id}/resume`);
    location.hash = "live";
  };
  return [
    button("Report", () => download(`runs/${id}/report`)),
    button("Points", table("points")),
    button("Samples", table("samples")),
    button("Events", table("events")),
    ...(resumable && session.isOperator ? [button("Resume run", resume, () => "Really resume?")] : []),
  ];
}

function row(session, run) {
  const cell = (main, detail) => el("td", {}, main, el("small", {}, detail));
  const rig = dotted([run.rig, run.section, run.simulated && "SIMULATED"]);
  const mark = OUTCOMES[run.outcome] ?? "⚠";
  const tone = "✓▶".includes(mark) ? "good" : "bad";
  return el(
    "tr", {},
    cell(when(run.started, true), run.run_id),
    cell(el("span", {}, el("strong", {}, run.plan), ` on ${rig}`), listed(run.parameters)),
    cell(el("span", { className: tone }, `${mark} ${run.outcome}`), run.reason ?? ""),
    el("td", { className: "number" }, run.points),
    el("td", { className: "number" }, clock(run.duration)),
    el("td", {}, el("div", { className: "buttons" }, ...buttons(session, run))),
  );
}

export function runs(session) {
  let seen;

  async function refresh() {
    if ($("page-runs").hidden) return;
    try {
      const found = await get(`runs?limit=${MOST}`);
      $("runs").replaceChildren(...found.map((run) => row(session, run)));
      const more = found.length === MOST ? "`rigctl runs` lists the older ones." : "";
      put($("runs-note"), found.length ? more : "There are no runs yet.", "quiet");
    } catch (error) {
      put($("runs-note"), error.message, "problem");
    }
  }

  addEventListener("hashchange", () => setTimeout(refresh)); // once the page has been shown
  session.on("state", ({ run }) => {
    const now = `${session.online} ${run?.run_id} ${run?.points}`;
    if (now !== seen) refresh();
    seen = now;
  });
}
