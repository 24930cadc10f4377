// What the panels share: the rig, who is signed in, and the latest state.

import { request } from "./api.js";

export class Session {
  state = null;
  online = false;
  #listeners = { state: [], frame: [], entry: [], point: [], opened: [], charted: [] };

  constructor(rig, me) {
    this.rig = rig;
    this.me = me;
  }

  /** "state" follows any change; "frame" only the feed's own states, which come in order. */
  on(kind, listener) {
    this.#listeners[kind].push(listener);
  }

  tell(kind, news) {
    return Promise.all(this.#listeners[kind].map(async (listener) => listener(news)));
  }

  update(state) {
    this.state = state;
    this.tell("state", state);
  }

  get isOperator() {
    return this.me.role === "operator";
  }

  /** Why this person cannot give commands now, or null. */
  get hindrance() {
    if (!this.online) return "No connection";
    if (!this.isOperator) return "Viewers can only watch and stop";
    const holder = this.state.control;
    return holder === null || holder === this.me.name ? null : `${holder} holds control`;
  }

  /** The feed shows the outcome, so that an older state never follows a newer one. */
  command(path, body, method = "POST") {
    return request(method, path, body);
  }
}
