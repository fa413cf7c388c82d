import { button, html, labelled, redraw, say } from "../dom.js";
import { choices } from "../choices.js";
import { _, chosen, locale } from "../words.js";
import { notice } from "./fields.js";
import { drawn } from "./parts.js";
import { changes, connect, press, seen, stop } from "./server.js";
import { STEPS } from "./steps.js";

const [main, top, trouble, bar] = ["main", "#top", "#trouble", "#bar"].map((each) => document.querySelector(each));
const [nav, title, body, onward] = [html("nav"), html("h1", { tabindex: -1 }), html("div"), html("div", { class: "row onward" })];
const made = []; // A step is kept once it is made, and so is whatever was typed in it.
let [step, awake] = [];

const banners = drawn(({ objection, overruled, unconfirmed_limit: limit, version }, live) =>
  ({ objection, overruled, limit, version: limit && version, failure: live.trouble }), ({ objection, overruled, limit, version, failure }) => [
  failure && notice("high", failure),
  objection && notice("high", `${_("Not yet")}: ${objection}`),
  overruled.length > 0 && notice("medium", _("The site file was edited meanwhile. That edit stands, and what was entered here is dropped for: {what}.", { what: overruled.join(", ") })),
  limit && notice("high", html("p", {}, _("The pressure limit would rise to {pressure}. The pipes, the vessel and every fitting must bear that, and the relief valve must open above it.", { pressure: limit })),
    button(_("Confirm the limit of {pressure}", { pressure: limit }), () => press("limit", { version }))),
]);

function open() {
  const index = Math.min(Math.max(parseInt(location.hash.slice(2)) || 1, 1), STEPS.length) - 1;
  const link = (to, text, more) => STEPS[to] && html("a", { href: `#/${to + 1}`, ...more }, text);
  nav.replaceChildren(...STEPS.map(([name], each) => link(each, each + 1, { "aria-label": name, "aria-current": each === index ? "step" : null })));
  onward.replaceChildren(...[link(index - 1, _("Back"), { rel: "prev" }), link(index + 1, _("Next"), { rel: "next" })].filter(Boolean));
  say(title, STEPS[index][0]);
  step = made[index] ??= STEPS[index][1]();
  body.replaceChildren(step.node);
  scrollTo(0, 0);
  show();
}

function show() {
  body.hidden = !seen.state;
  if (seen.state) {
    say(top, `Hydrophore · ${seen.state.name}`);
    step.show?.(seen.state);
  }
  beat();
}

function drawTheBar([trial, service, doing, heldOff, told]) {
  if (trial) return [html("span", {}, told || _("A trial is under way.")), button(_("Stop"), stop, { class: "stop" })];
  const text = service === "paused" ? _("The building gets no water.") : told || heldOff || _("This page holds the line.");
  return [html("span", {}, text), button(service === "paused" ? _("Give the line back") : _("Let go"), () => press("give_back"))];
}

function beat() {
  say(trouble, seen.trouble);
  trouble.hidden = !seen.trouble;
  if (!seen.state) return;
  const { trial, top_tap: topTap, service, doing, bench, told, last_trial: last } = seen.live;
  [banners, step].forEach((each) => each.beat?.(seen.live));
  const latest = trial || last === "jog" ? told.at(-1) : "";
  bar.hidden = !(trial || topTap || service === "paused" || doing === "holding");
  redraw(bar, [Boolean(trial || topTap), service, doing, bench?.held_off, latest], drawTheBar);
  // A screen that goes dark would end the trial. Browsers allow this only on loopback or by HTTPS.
  if (trial) awake ??= navigator.wakeLock?.request("screen").catch(() => null);
  else if (awake) awake = void awake.then((lock) => lock?.release());
}

function begin() {
  main.replaceChildren(nav, title, banners.node, body, onward);
  changes.addEventListener("state", show);
  changes.addEventListener("live", beat);
  addEventListener("hashchange", () => (location.hash.includes("token=") ? location.reload() : open()));
  open();
  connect();
}

function askTheName() {
  const name = html("input", { maxlength: 40, required: "", autocomplete: "name" });
  const onsubmit = (event) => {
    event.preventDefault();
    localStorage.setItem("name", name.value.trim());
    begin();
  };
  main.replaceChildren(html("form", { class: "card sign-in", onsubmit }, html("h1", {}, _("Set up a set")), labelled(_("Your name"), name),
    html("p", { class: "soft" }, _("Your name is put in the events, beside each change that you make.")), html("button", { class: "main" }, _("Enter"))));
}

document.documentElement.lang = locale;
say(top, "Hydrophore");
document.querySelector("footer").append(...choices());
if (chosen("name")) begin();
else askTheName();
