// Conveniences only: every page works without them.
"use strict";

// The value on a chart's x axis that is under the pointer.
function valueAt(frame, event) {
  const box = frame.querySelector(".ground").getBoundingClientRect();
  const share = Math.min(1, Math.max(0, (event.clientX - box.left) / box.width));
  const low = Number(frame.dataset.low), high = Number(frame.dataset.high);
  return "log" in frame.dataset ? low * (high / low) ** share : low + (high - low) * share;
}

function percentOf(frame, value) {
  const scale = "log" in frame.dataset ? Math.log : Number;
  const low = scale(frame.dataset.low), high = scale(frame.dataset.high);
  return (100 * (scale(value) - low)) / (high - low);
}

function svgElement(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

// The page's own address, which after a refused form is not the browser's.
const here = () => new URL(document.querySelector("main").dataset.here, location);

function goTo(changes, anchor) {
  const url = here();
  url.searchParams.delete("done");
  for (const [name, value] of Object.entries(changes)) url.searchParams.set(name, value);
  if (!document.getElementById("review")) url.hash = anchor; // review restores its place and focus
  location.assign(url);
}

function zoomTo(from_s, to_s) {
  goTo({ from_s: from_s.toFixed(2), to_s: Math.max(to_s, from_s + 0.1).toFixed(2) }, "traces");
}

// A drag by a mouse, a pen or a finger marks a box. A finger that starts upwards still scrolls.
function onDrag(frame, wholeHeight, done) {
  frame.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || !down.isPrimary) return;
    const shade = frame.appendChild(svgElement("rect", { class: "chosen" }));
    const ground = frame.querySelector(".ground").getBoundingClientRect();
    const ended = new AbortController();
    const on = (name, act) => addEventListener(name, act, { signal: ended.signal });
    const end = () => (ended.abort(), shade.remove());
    on("pointermove", (event) => {
      const [left, right] = [down.clientX, event.clientX].sort((a, b) => a - b);
      const [top, bottom] = wholeHeight ? [ground.top, ground.bottom] : [down.clientY, event.clientY].sort((a, b) => a - b);
      const box = { x: left - ground.left, y: top - ground.top, width: right - left, height: bottom - top };
      for (const [name, value] of Object.entries(box)) shade.setAttribute(name, value);
    });
    on("pointercancel", end);
    on("pointerup", (up) => {
      end();
      if (Math.abs(up.clientX - down.clientX) > 6) done(down, up, ground);
    });
  });
}

for (const frame of document.querySelectorAll(".strip .frame")) {
  onDrag(frame, true, (...ends) => zoomTo(...ends.slice(0, 2).map((end) => valueAt(frame, end)).sort((a, b) => a - b)));
}

for (const frame of document.querySelectorAll("#map .frame")) {
  frame.addEventListener("dragstart", (event) => event.preventDefault()); // of a spot's link
  onDrag(frame, false, (down, up, ground) => {
    const top = Number(frame.dataset.top), height = top - Number(frame.dataset.bottom);
    const latitude = top - (height * ((down.clientY + up.clientY) / 2 - ground.top)) / ground.height;
    const longitude = (valueAt(frame, down) + valueAt(frame, up)) / 2;
    const share = Math.max(Math.abs(up.clientX - down.clientX) / ground.width, Math.abs(up.clientY - down.clientY) / ground.height);
    goTo({ map: [latitude, longitude, (share * height) / 2].map((value) => value.toFixed(3)).join() }, "map");
  });
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  const key = event.key === "=" ? "+" : event.key;
  const link = [...document.querySelectorAll("[data-zoom]")].find((each) => key && each.dataset.zoom === key);
  if (!link) return;
  event.preventDefault();
  link.click();
});

if (matchMedia("(max-width: 860px)").matches) document.querySelector("[data-folds-on-phone]")?.removeAttribute("open");

// Says how many rows of a flatfile would be empty, for the component and damping that are chosen.
const flatfile = document.querySelector("form#flatfile");
function tellLacking() {
  const chosen = `${flatfile.component.value} ${flatfile.damping.value}`;
  const { lacking } = document.querySelector(`#coverage [data-of="${chosen}"]`).dataset;
  document.querySelector("#lacking b").textContent = lacking;
  document.getElementById("lacking").hidden = lacking === "0";
}
if (flatfile) {
  flatfile.addEventListener("change", tellLacking);
  addEventListener("pageshow", tellLacking);
}

// Blank fields stay out of the address, so that it can be read and shared.
document.querySelector("form[data-tidy]")?.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) {
    if (value === "" || (name === "among" && value === "flatfile")) formData.delete(name);
  }
});

document.querySelector("[data-back]")?.addEventListener("click", (event) => {
  if (!document.referrer) return;
  event.preventDefault();
  history.back();
});
