// Forms whose fields are never drawn anew, so that what was typed stays whatever happens.

import { button, html, say } from "../dom.js";
import { _ } from "../words.js";
import { act, changes, Refused, whyNot } from "./server.js";

const OTHER = "…";

// `save` is given the text, and throws Refused. The field is `dirty` until that has worked.
export function field(save) {
  const [title, hint, guess] = [html("span"), html("small"), html("small", { class: "guess" })];
  const wrong = html("small", { class: "wrong", role: "alert" });
  const input = html("input", { maxlength: 400, autocomplete: "off", autocapitalize: "off", spellcheck: "false", enterkeyhint: "done" });
  const select = html("select");
  const label = html("label", {}, title);
  const confirm = button(_("Confirm"), () => submit());
  const node = html("div", { class: "field" }, html("div", { class: "entry" }, label, confirm), wrong, guess, hint);
  let [control, edited, dirty, unsent, typing, latest] = [null, false, false, false, false];

  async function submit() {
    const sent = control.value;
    [edited, dirty, unsent] = [false, true, false];
    try {
      await save(sent.trim());
      if (control.value === sent) dirty = false;
      say(wrong, "");
    } catch (error) {
      unsent = !(error instanceof Refused);
      say(wrong, unsent ? _("Not saved yet.") : whyNot(error));
    }
    show(latest);
  }

  function show(about) {
    latest = about;
    const listed = about.choices?.length > 0 && !typing;
    if (control !== (listed ? select : input)) {
      control?.remove();
      label.append((control = listed ? select : input));
    }
    say(title, about.label);
    say(hint, about.hint);
    say(guess, about.assumed && !dirty && _("Assumed. Confirm it, or change it."));
    node.classList.toggle("assumed", Boolean(about.assumed));
    confirm.hidden = !about.assumed || dirty;
    control.disabled = Boolean(about.fixed);
    control.setAttribute("aria-invalid", Boolean(wrong.textContent));
    input.placeholder = about.example ?? "";
    if (dirty) return;
    if (listed) offer(about);
    if (control.value !== String(about.value ?? "")) control.value = about.value ?? "";
  }

  function offer({ choices, value, open }) {
    const own = choices.some(([each]) => each === value) ? [] : [[value, value]];
    const all = [...own, ...choices, ...(open ? [[OTHER, _("Something else…")]] : [])];
    if (select.offered === JSON.stringify(all)) return;
    select.offered = JSON.stringify(all);
    select.replaceChildren(...all.map(([each, text]) => html("option", { value: each }, text)));
  }

  // The browser's own change event is missing when the assumed text is typed again.
  input.oninput = () => (edited = dirty = true);
  input.onblur = () => edited && submit();
  input.onkeydown = (event) => void (event.key === "Enter" && edited && submit());
  select.onchange = () => {
    if (select.value !== OTHER) return submit();
    typing = true;
    show(latest);
    input.focus();
  };
  changes.addEventListener("heard", () => unsent && submit());
  return { node, show };
}

// Puts these nodes into the parent, and moves none that is there, as that would lose its focus.
export function arrange(parent, nodes) {
  [...parent.children].filter((child) => !nodes.includes(child)).forEach((child) => child.remove());
  nodes.forEach((node, index) => parent.children[index] === node || parent.insertBefore(node, parent.children[index] ?? null));
}

const OPEN = ["drive", "jockey_drive", "sensor", "analog_module"]; // These may be a list, or a profile of one's own.

// The questions and settings that `wanted` picks. It is hidden while there are none.
export function form(title, wanted, ...more) {
  const [made, list] = [new Map(), html("div")];
  const node = html("section", { class: title ? "card" : null }, title && html("h2", {}, title), list, more);

  function one(action, about) {
    const id = JSON.stringify(about.key);
    if (!made.has(id)) made.set(id, field((value) => act(action, { key: about.key, value: value || (about.optional ? "none" : "") })));
    made.get(id).show(about);
    return made.get(id).node;
  }

  function show({ questions, site }) {
    const fields = [
      ...questions.filter(wanted).map((each) => one("answer", { ...each, example: each.optional ? _("none") : "", open: OPEN.includes(each.key) })),
      ...(site?.settings ?? []).filter(wanted).map((each) => one("setting", each)),
    ];
    arrange(list, fields);
    node.hidden = !fields.length && !more.length;
  }
  return { node, show };
}

export const group = (name) => (each) => each.group === name;

// One value that is sent with a button, such as what a gauge reads.
export function entry(title, doing, action, kept = true) {
  const input = html("input", { maxlength: 500, autocomplete: "off", autocapitalize: "off", spellcheck: "false", required: "" });
  const [label, result] = [html("span", {}, title), html("p", { role: "status" })];
  const onsubmit = async (event) => {
    event.preventDefault();
    say(result, "");
    let refused = false;
    try {
      say(result, (await act(action, { value: input.value }))?.join(" "));
      if (!kept) input.value = "";
    } catch (error) {
      refused = true;
      say(result, whyNot(error));
    }
    result.classList.toggle("wrong", refused);
    input.setAttribute("aria-invalid", refused);
  };
  const node = html("form", { class: "field", onsubmit },
    html("div", { class: "entry" }, html("label", {}, label, input), html("button", {}, doing)), result);
  return { node, input, label };
}

export function upload(kind, title) {
  const result = html("p", { role: "status" });
  const onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    say(result, _("Waiting for the answer…"));
    const taken = act(`upload/${kind}?name=${encodeURIComponent(file.name)}`, file);
    const [refused, text] = await taken.then((notes) => [false, [_("Done"), ...notes].join(". ")], (error) => [true, whyNot(error)]);
    result.classList.toggle("wrong", refused);
    say(result, `${file.name}: ${text}`);
    input.value = "";
  };
  const input = html("input", { type: "file", hidden: "", "data-kind": kind, onchange });
  return html("div", {}, input, button(title, () => input.click()), result);
}

export const notice = (tone, ...parts) => html("div", { class: `told ${tone}` }, parts);

export const list = (lines, more = {}) => lines.length > 0 && html("ul", more, lines.map((line) => html("li", {}, line)));
