import { follow, get, hasToken, keepToken, signOut } from "./api.js";
import { channels } from "./channels.js";
import { controls } from "./controls.js";
import { curve } from "./curve.js";
import { $, onSubmit, put, toast } from "./dom.js";
import { gate } from "./gate.js";
import { header } from "./header.js";
import { logbook } from "./logbook.js";
import { plans } from "./plans.js";
import { progress } from "./progress.js";
import { prompt } from "./prompt.js";
import { runs } from "./runs.js";
import { schematic } from "./schematic.js";
import { Session } from "./session.js";
import { strips } from "./strips.js";

const PAGES = ["live", "channels", "runs"];
const PANELS = [
  header, prompt, schematic, plans, progress, gate, strips, curve, controls, logbook, channels, runs,
];

function showPage() {
  const page = PAGES.find((name) => location.hash === `#${name}`) ?? "live";
  for (const name of PAGES) {
    $(`page-${name}`).hidden = name !== page;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === page ? "page" : null;
  }
}

/** Takes the token out of a printed link, so that it stays off the screen and out of history. */
function takeLinkedToken() {
  const [, token] = location.hash.match(/^#token=([\w-]+)$/) ?? [];
  if (token) {
    keepToken(token);
    history.replaceState(null, "", location.pathname);
  }
  return Boolean(token);
}

async function open() {
  const [me, rig, state] = await Promise.all([get("me"), get("rig"), get("state")]);
  const session = new Session(rig, me);
  $("sign-in").hidden = true;
  $("console").hidden = false;
  showPage();
  for (const panel of PANELS) panel(session);
  session.online = true;
  session.update(state);
  follow({
    async opened() {
      // The service may have been started again, with another rig file.
      if (JSON.stringify(await get("rig")) !== JSON.stringify(rig)) location.reload();
      await session.tell("opened");
    },
    message(news) {
      if (news.type !== "state") return session.tell(news.type, news);
      session.online = true;
      session.update(news.state);
      return session.tell("frame", news.state);
    },
    lost() {
      session.online = false;
      session.update(session.state);
      get("me").catch((error) => error.status === 401 && location.reload());
    },
  });
}

async function start() {
  try {
    if (hasToken()) return await open();
  } catch (error) {
    if (error.status !== 401) {
      toast(`${error.message} Trying again…`);
      return setTimeout(() => location.reload(), 5000);
    }
    put($("sign-in-problem"), "Your token is no longer valid.");
  }
  $("sign-in").hidden = false;
  return $("token").focus();
}

async function signIn() {
  const token = $("token").value.trim().split("#token=").at(-1);
  const wrong = new Error("That token is not valid.");
  if (!/^[\w-]+$/.test(token)) throw wrong;
  keepToken(token);
  await open().catch((error) => Promise.reject(error.status === 401 ? wrong : error));
  $("token").value = "";
}

onSubmit($("sign-in"), signIn, $("sign-in-problem"));
$("sign-out").addEventListener("click", signOut);
addEventListener("hashchange", () => (takeLinkedToken() ? location.reload() : showPage()));
takeLinkedToken();
start();
