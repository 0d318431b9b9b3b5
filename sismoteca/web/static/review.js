// The keyboard of the review pages. It only fills in and sends their forms.
"use strict";

const form = document.getElementById("review");
const movable = [...document.querySelectorAll("#review input[inputmode]")];
const isCorner = (input) => input.name.endsWith("_hz");
const framesOf = (input) => document.querySelectorAll(isCorner(input) ? ".fourier .frame" : ".strip .frame");

// The value in force: for a corner, that of the chosen component.
const inForce = (input) => parseFloat(input.dataset[form.component.value] ?? input.dataset.now);
const written = (input, value) => (isCorner(input) ? String(Number(value.toPrecision(3))) : Math.max(0, value).toFixed(2));

function valueOf(input) {
  const known = [parseFloat(input.value.replace(",", ".")), inForce(input)].find(Number.isFinite);
  if (known !== undefined) return known;
  const { low, high } = framesOf(input)[0]?.dataset ?? { low: 0.1, high: 50 };
  return input.name === "lowpass_hz" ? 0.7 * high : Math.max(0, low);
}

// Shows where the pick or the corner would go.
function propose(input) {
  input.placeholder = Number.isFinite(inForce(input)) ? written(input, inForce(input)) : "–";
  for (const line of document.querySelectorAll(`.proposed[data-of="${input.name}"]`)) line.remove();
  if (!Number.isFinite(parseFloat(input.value))) return;
  for (const frame of framesOf(input)) {
    const at = percentOf(frame, valueOf(input));
    const role = frame.closest("figure").querySelector("figcaption")?.firstChild.textContent.trim();
    if (!(at >= 0 && at <= 100) || (isCorner(input) && !role.endsWith(form.component.value))) continue;
    const rule = svgElement("svg", { class: "rule proposed", x: `${at}%`, "data-of": input.name });
    frame.appendChild(rule).append(svgElement("line", { y2: "100%" }));
  }
}

function place(input, value) {
  input.value = written(input, value);
  propose(input);
}

function nudge(input, steps) {
  if (isCorner(input)) return place(input, valueOf(input) * 1.05 ** steps);
  const { low, high } = framesOf(input)[0].dataset;
  place(input, valueOf(input) + steps * Math.max(0.01, (high - low) / 500));
}

function arm(button) {
  if (button.disabled) return;
  for (const each of form.querySelectorAll("button")) each.classList.toggle("armed", each === button);
  form.why.focus();
}

function stepThroughQueue(steps) {
  const links = [...document.querySelectorAll("#queue a")];
  links[Math.max(0, links.indexOf(document.activeElement) + steps)]?.focus();
}

// True if the key was taken.
function inField(event, field) {
  const steps = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  const moves = movable.includes(field);
  if (field.form !== form) return false;
  if (event.key === "Escape") field.blur();
  else if (event.key === "Enter") ((field === form.why && form.querySelector(".armed")) || form.apply)?.click();
  else if ((moves || field === form.component) && /^[psehlc]$/.test(event.key)) return outsideFields(event.key);
  else if (moves && steps) nudge(field, steps * (event.shiftKey ? 8 : 1));
  else if (moves && event.key === "z" && !isCorner(field)) zoomTo(valueOf(field) - 4, valueOf(field) + 4);
  else return false;
  return true;
}

function outsideFields(key) {
  if (!/^[a-z]$/.test(key)) return false;
  const decision = document.querySelector(`[data-decides="${key}"]`);
  const target = document.querySelector(`[data-key="${key}"]`);
  if (decision) arm(decision);
  else if (target?.matches("input, select")) target.focus();
  else if (target) target.click();
  else if (!form && "jk".includes(key)) stepThroughQueue(key === "j" ? 1 : -1);
  else return false;
  return true;
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = event.target.matches("input, select");
  if (typing ? inField(event, event.target) : outsideFields(event.key)) event.preventDefault();
});

form?.component?.addEventListener("change", () => movable.forEach(propose));
for (const input of movable) {
  input.addEventListener("input", () => propose(input));
  for (const frame of framesOf(input)) {
    frame.addEventListener("mousedown", (event) => {
      if (document.activeElement !== input) return;
      event.preventDefault(); // the field keeps the focus
      place(input, valueAt(frame, event));
    });
  }
}

let sent = false;
addEventListener("submit", (event) => {
  const { submitter } = event;
  const needsReason = submitter?.matches("[data-decides]:not([data-without-reason])");
  // One action at a time: a repeated key must not act twice.
  if (document.body.classList.contains("busy")) return event.preventDefault();
  if (needsReason && !form.why.value.trim()) {
    event.preventDefault();
    return arm(submitter);
  }
  sent = event.target === form;
  document.body.classList.add("busy");
});
addEventListener("pageshow", () => {
  sent = false;
  document.body.classList.remove("busy");
});

// What is typed and not yet sent outlasts a zoom, a change of language and a look at another page.
// It keeps the state that it was typed on, so that the server still sees if it is stale.
const draftKey = `review ${here().pathname}`;
const fields = [...(form?.elements ?? [])].filter((field) => field.matches("select, input:not([type=hidden])"));
const contentOf = (field) => (field.type === "radio" ? field.checked && field.value : field.value);

addEventListener("pagehide", () => {
  if (!form) return;
  const typed = sent ? [] : fields.filter(contentOf).map((field) => [field.name, field.type, field.value]);
  const focused = !sent && movable.includes(document.activeElement) && document.activeElement.name;
  sessionStorage.setItem(draftKey, JSON.stringify({ typed, focused, seen: form.seen.value, at: Date.now(), top: scrollY }));
});

const draft = form && !("refused" in form.dataset) && JSON.parse(sessionStorage.getItem(draftKey));
if (draft) {
  for (const [name, type, value] of draft.typed) {
    const field = fields.find((each) => each.name === name && each.type === type && (type !== "radio" || each.value === value));
    if (!field) continue;
    if (type === "radio") field.checked = true;
    else field.value = value;
    field.closest("details")?.setAttribute("open", "");
  }
  const ownAction = document.getElementById("done");
  if (!ownAction && draft.typed.some(([name]) => name !== "component")) form.seen.value = draft.seen;
  if (Date.now() - draft.at < 60_000 && new URL(document.referrer || "about:blank").pathname.startsWith(here().pathname)) {
    scrollTo(0, draft.top);
    if (draft.focused) form[draft.focused].focus({ preventScroll: true });
  }
}
movable.forEach(propose);
