// What has happened and who did it, newest first, and the operator's notes.

import { get } from "./api.js";
import { $, el, onSubmit } from "./dom.js";
import { when } from "./format.js";

const MOST = 200;

// The others' messages say what they are.
const NAMED = ["run", "note", "trip", "alarm", "warning", "gap", "dryout", "limit", "prompt", "answer"];

function row({ utc, kind, message, who }) {
  const time = el("td", { className: "quiet" }, when(utc).replace(/^\d+-(.*) /, "$1\n"));
  const text = NAMED.includes(kind) ? `${kind}: ${message}` : message;
  const what = el("td", {}, text, el("small", {}, who && ` — ${who}`));
  return el("tr", { className: `is-${kind}` }, time, what);
}

export function logbook(session) {
  let heard = null; // from the feed, while the past is being fetched

  function add(entry) {
    if (entry.kind === "step") return;
    $("log").prepend(row(entry));
    $("log").children[MOST]?.remove();
  }

  session.on("entry", ({ entry }) => {
    heard?.push(entry);
    add(entry);
  });
  session.on("opened", async () => {
    heard = [];
    const entries = [...(await get(`log?limit=${MOST}`)), ...(heard ?? [])];
    heard = null;
    $("log").replaceChildren();
    new Map(entries.map((entry) => [entry.utc + entry.message, entry])).forEach(add);
  });
  onSubmit($("note-form"), async () => {
    await session.command("notes", { text: $("note").value });
    $("note").value = "";
  });
  session.on("state", () => ($("add-note").disabled = !session.online));
}
