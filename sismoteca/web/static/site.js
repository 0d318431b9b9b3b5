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

function zoomTo(from_s, to_s) {
  const url = here();
  url.searchParams.set("from_s", from_s.toFixed(2));
  url.searchParams.set("to_s", Math.max(to_s, from_s + 0.1).toFixed(2));
  location.assign(url);
}

for (const frame of document.querySelectorAll(".strip .frame")) {
  frame.addEventListener("mousedown", (down) => {
    if (down.button !== 0) return;
    const shade = frame.appendChild(svgElement("rect", { class: "chosen", height: "100%" }));
    const span = (event) => [valueAt(frame, down), valueAt(frame, event)].sort((a, b) => a - b);
    const follow = (event) => {
      const [left, right] = span(event).map((value) => percentOf(frame, value));
      shade.setAttribute("x", `${left}%`);
      shade.setAttribute("width", `${right - left}%`);
    };
    addEventListener("mousemove", follow);
    addEventListener("mouseup", (up) => {
      removeEventListener("mousemove", follow);
      shade.remove();
      if (Math.abs(up.clientX - down.clientX) > 6) zoomTo(...span(up));
    }, { once: true });
  });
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
