// The run that is going on, and the buttons that steer it.

import { $, caption, onPress, put } from "./dom.js";
import { clock, counted, dotted, listed, statement } from "./format.js";

export function progress(session) {
  const run = () => session.state.run;
  onPress($("pause"), () => session.command(run().paused ? "run/resume" : "run/pause"));
  onPress($("skip"), () => session.command("run/skip"), () => "Really skip?");
  onPress($("finish"), () => session.command("run/finish"), () => "Really finish?");
  onPress($("abort"), () => session.command("run/abort"), () => "Really abort?");
  onPress($("record"), () =>
    session.command("run/record", undefined, run().recording ? "DELETE" : "POST"),
  );
  onPress($("force"), () => session.command("run/record", { force: true }));

  session.on("state", ({ run, last_run: last }) => {
    $("progress").hidden = !run;
    put($("run-id"), (run ?? last)?.run_id ?? "");
    if (!run) return;
    const isManual = run.plan === null;
    put($("run-plan"), run.plan ?? "Manual run");
    put($("run-clock"), clock(run.elapsed));
    put($("run-parameters"), dotted([listed(run.parameters), `started by ${run.started_by}`]));
    put($("run-activity"), activity(run));
    const step = `step ${Math.min(run.steps_done + 1, run.steps)} of ${run.steps}`;
    put($("run-count"), dotted([run.steps && !run.ending && step, counted(run.points, "point")]));
    Object.assign($("run-steps"), { hidden: isManual, max: run.steps ?? 1, value: run.steps_done });

    caption($("pause"), run.paused ? "Resume" : "Pause");
    caption($("skip"), run.ending ? "End without waiting to cool" : "Skip step");
    caption($("record"), run.recording ? "Withdraw the point" : "Record when steady");
    const offered = {
      pause: !isManual && !run.ending,
      skip: !isManual || run.ending,
      finish: isManual && !run.ending,
      abort: !run.ending,
      record: !run.ending,
      force: !run.ending,
    };
    for (const [id, isOffered] of Object.entries(offered)) {
      $(id).hidden = !isOffered || !session.isOperator;
      $(id).disabled = Boolean(session.hindrance);
    }
  });
}

function activity(run) {
  const parts = [statement(run.activity)];
  if (run.paused) parts.push("paused");
  else if (run.gating && !run.ending) parts.push("waiting until steady");
  if (run.recording) parts.push("a point will be taken when steady");
  return parts.join("; ");
}
