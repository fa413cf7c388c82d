// Talks to the setup server. `seen` always has its latest state, and `live` its latest beat.

import { answer } from "../api.js";
import { _, chosen, query } from "../words.js";

const [BRISK_MS, CALM_MS, PATIENT_MS] = [300, 1000, 180000];

// The token is taken out of the address at once, so that it is in no history or screenshot.
const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  localStorage.setItem("setup token", given);
  history.replaceState(null, "", location.pathname);
}
sessionStorage.tab ??= crypto.getRandomValues(new Uint32Array(2)).join("");

export const seen = { state: null, live: null, holding: false, trouble: "" };
export const changes = new EventTarget();
const tell = (kind) => changes.dispatchEvent(new Event(kind));

export class Refused extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

async function request(path, body, waitMs) {
  const headers = {
    Authorization: `Bearer ${chosen("setup token")}`,
    "X-Tab": sessionStorage.tab,
    "X-Name": encodeURIComponent(chosen("name")),
  };
  const options = { headers, signal: AbortSignal.timeout(waitMs) };
  if (body) {
    headers["Content-Type"] = body instanceof Blob ? "application/octet-stream" : "application/json";
    Object.assign(options, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
  }
  const response = await fetch(`api/${path}${path.includes("?") ? "&" : "?"}${query()}`, options);
  if (response.ok) return response;
  if (response.status === 401) throw new Refused(401, _("This link is not the right one. Open the one that hydrophore setup has printed."));
  const isJson = response.headers.get("Content-Type")?.includes("json");
  throw new Refused(response.status, isJson ? (await response.json()).reason : await response.text());
}

function take({ state, live }) {
  seen.live = live;
  if (state) {
    seen.state = state;
    tell("state");
  }
  tell("live");
}

let queue = Promise.resolve();

// Requests go one after the other, so that a button acts on what was typed just before it.
function inTurn(job) {
  const done = queue.then(job);
  queue = done.catch(() => {});
  return done;
}

// It gives the server's notes, or null if a question was answered with no. It throws Refused.
export const act = (name, body = {}) => inTurn(async () => {
  const send = async (sent) => (await request(name, sent, PATIENT_MS)).json();
  const reply = await send(body).catch((error) => {
    if (error.status !== 428) throw error;
    return confirm(error.message) ? send({ ...body, agreed: true }) : null;
  });
  if (reply) take(reply);
  return reply && (reply.notes ?? []);
});

export const whyNot = (error) => (error instanceof Refused ? error.message : _("The connection is lost."));

// For a button, which has no field at which to show a refusal.
export async function press(name, body) {
  const waiting = setTimeout(answer, 700, _("Waiting for the answer…"), "", PATIENT_MS);
  try {
    const notes = await act(name, body);
    if (notes?.length) answer(notes.join(" "));
    else document.getElementById("answer").hidden = true;
    return Boolean(notes);
  } catch (error) {
    answer(`${error instanceof Refused ? _("Not done") : _("Not known")}: ${whyNot(error)}`, "high");
    return false;
  } finally {
    clearTimeout(waiting);
  }
}

// It waits for nothing. If it is lost, the missing beats stop the trial.
export const stop = () => request("stop", {}, CALM_MS).catch(() => {});

export async function download(path, name) {
  try {
    const [link, reply] = [document.createElement("a"), await request(path, null, PATIENT_MS)];
    Object.assign(link, { href: URL.createObjectURL(await reply.blob()), download: name }).click();
    setTimeout(URL.revokeObjectURL, PATIENT_MS, link.href);
    if (Number(reply.headers.get("X-Missing"))) answer(_("A part could not be read, and is not in this backup. hydrophore backup names it."), "medium");
  } catch (error) {
    answer(`${_("Not done")}: ${whyNot(error)}`, "high");
  }
}

let [touched, fetching, sent, heard] = [true, false, 0, 0];

async function beat() {
  const [number, body] = [++sent, { holding: seen.holding, touched }];
  touched = false;
  let live;
  try {
    live = await (await request("beat", body, 3000)).json();
  } catch (error) {
    if (number > heard) seen.trouble = error instanceof Refused ? error.message : _("The connection is lost, so any trial has stopped. What you have typed is kept.");
    return tell("live");
  }
  if (number < heard) return;
  [heard, seen.trouble] = [number, ""];
  take({ live });
  tell("heard");
  // The whole state takes the server a while, which a trial must not feel.
  if (live.revision !== seen.state?.revision && !fetching && !(live.trial && seen.state)) {
    fetching = true;
    inTurn(async () => take(await (await request("state", null, PATIENT_MS)).json()))
      .catch((error) => answer(whyNot(error), "high"))
      .finally(() => (fetching = false));
  }
}

export function connect() {
  let last = -Infinity;
  const atWork = () => seen.live?.doing || seen.live?.trial || seen.holding;
  // Beats do not wait for each other, so that one slow answer does not end a trial.
  setInterval(() => {
    if (!atWork() && performance.now() < last + CALM_MS) return;
    last = performance.now();
    beat();
  }, BRISK_MS);
  ["pointerdown", "keydown"].forEach((kind) => addEventListener(kind, () => (touched = true)));
  beat();
}
