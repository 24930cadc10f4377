// The token, requests, and a live feed that reconnects by itself.

const KEY = "rigctl.token";
const SILENT_AFTER = 2500; // ms; states come five times a second
const GRACE = 500; // for states that have come, but waited while the page was busy
const RETRY_EVERY = 1000;

let token = localStorage.getItem(KEY);

export const hasToken = () => Boolean(token);

export function keepToken(text) {
  token = text;
  localStorage.setItem(KEY, text);
}

export function signOut() {
  if (localStorage.getItem(KEY) === token) localStorage.removeItem(KEY);
  location.reload();
}

export class Refusal extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

async function send(method, path, body, timeout) {
  const headers = { Authorization: `Bearer ${token}` };
  if (body) headers["Content-Type"] = "application/json";
  const signal = timeout && AbortSignal.timeout(timeout);
  const response = await fetch(`api/v1/${path}`, {
    method, headers, signal, body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error("The service did not answer.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Refusal(response.status, refusal.detail ?? `The service answered ${response.status}.`);
}

export async function request(method, path, body, timeout = 30000) {
  return (await send(method, path, body, timeout)).json();
}

export const get = (path) => request("GET", path);

export async function download(path) {
  const response = await send("GET", path);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** Calls `opened` on each connection, and `lost` when it closes or falls silent. */
export function follow({ opened, message, lost }) {
  const url = new URL("api/v1/live", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = new WebSocket(url, ["rigctl", token]);
  const giveUp = () => {
    clearTimeout(silence);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    lost();
    setTimeout(() => follow({ opened, message, lost }), RETRY_EVERY);
  };
  const expectWithin = (time) => setTimeout(() => (silence = setTimeout(giveUp, GRACE)), time);
  let silence = expectWithin(2 * SILENT_AFTER);
  socket.onopen = () => opened().catch(() => socket.onclose?.());
  socket.onclose = giveUp;
  socket.onmessage = (event) => {
    clearTimeout(silence);
    silence = expectWithin(SILENT_AFTER);
    message(JSON.parse(event.data));
  };
}
