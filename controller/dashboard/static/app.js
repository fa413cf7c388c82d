import { NeedsToken, Refused } from "./api.js";
import { choices } from "./choices.js";
import { button, html, labelled, say } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { sitePage } from "./site.js";
import { _, chosen, locale } from "./words.js";

const main = document.querySelector("main");
const trouble = document.getElementById("trouble");
const person = html("span", { class: "row" });
let page;

function tell(text) {
  say(trouble, text);
  trouble.hidden = !text;
}

// An address is like #/tower/history?from=…&to=…
function open() {
  const [, id = "", view = "", asked = ""] = location.hash.match(/^#\/([\w-]+)(?:\/(\w*))?(?:\?(.*))?$/) ?? [];
  if (page?.id !== id) {
    page?.close?.();
    page = Object.assign(id ? sitePage(id) : fleetPage(), { id });
    main.replaceChildren(page.node);
    refresh(page);
  }
  page.go?.(view, new URLSearchParams(asked));
  person.replaceChildren(html("span", { class: "soft" }, chosen("name")),
    chosen("token") || chosen("name") ? button(_("Sign out"), signOut) : button(_("Give your name"), () => signIn(false)));
}

async function refresh(own) {
  if (own !== page) return;
  try {
    tell((await own.update()).trouble);
  } catch (error) {
    if (error instanceof NeedsToken) return signIn(true);
    own.lose();
    tell(error instanceof Refused ? error.message : _("The dashboard does not answer. What you see is old."));
  }
  setTimeout(refresh, 1000, own);
}

function signIn(needsToken) {
  page?.close?.();
  page = null;
  const name = html("input", { maxlength: 40, required: "", autocomplete: "name", value: chosen("name") });
  const token = html("input", { type: "password", pattern: "[!-~]+", required: "" });
  const onsubmit = (event) => {
    event.preventDefault();
    localStorage.setItem("name", name.value.trim());
    if (needsToken) localStorage.setItem("token", token.value);
    open();
  };
  tell(needsToken && chosen("token") && _("That token is not the right one."));
  person.replaceChildren();
  main.replaceChildren(html("form", { class: "card sign-in", onsubmit }, html("h1", {}, _("Sign in")),
    labelled(_("Your name"), name), needsToken && labelled(_("Token"), token),
    html("p", { class: "soft" }, _("Your name is put in the events, beside each command that you give.")),
    html("button", { class: "main" }, _("Enter"))));
  name.focus();
}

function signOut() {
  ["token", "name"].forEach((key) => localStorage.removeItem(key));
  location.reload();
}

document.documentElement.lang = locale;
document.getElementById("top").append(html("a", { href: "#/" }, `Hydrophore · ${_("all sites")}`));
document.querySelector("footer").append(...choices(person));
addEventListener("hashchange", open);
open();
