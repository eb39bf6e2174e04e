// Keeps a page current and sends its forms in place. Every page also works without this.
"use strict";

const COUNTDOWN_MS = 1000, QUIET_MS = 10000, AFTER_EVENT_MS = 300;
const edited = new Set();
let timer, due = Infinity, stream, turn = 0, sending = false;

const isLive = () => document.querySelector("main[data-live]") && !document.hidden;

// Changes only what differs, so that focus, selection and scrolling stay where they are.
function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.getAttribute?.("id") !== fresh.getAttribute?.("id")) {
    old.replaceWith(fresh);
  } else if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old.matches(".chart")) {
    old.dataset.points = fresh.dataset.points;
  } else {
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    const olds = [...old.childNodes], freshes = [...fresh.childNodes];
    freshes.forEach((child, n) => (olds[n] ? morph(olds[n], child) : old.append(child)));
    olds.slice(freshes.length).forEach((child) => child.remove());
  }
}

// A form that is being filled in keeps its values, and its key until a worker has answered it.
function show(page, answered) {
  const kept = [...edited].flatMap((id) =>
    [...(document.getElementById(id)?.elements ?? [])]
      .filter((x) => (x.name === "key" ? id !== answered : !["hidden", "file", "submit"].includes(x.type)))
      .map((x) => [id, x.name, x.value]));
  const focused = document.activeElement, focusedForm = focused.form?.getAttribute("id");
  document.title = page.title;
  for (const part of ["header", "main"]) morph(document.querySelector(part), page.querySelector(part));
  const field = (id, name) => document.getElementById(id)?.elements.namedItem(name);
  for (const [id, name, value] of kept) {
    if (field(id, name) && field(id, name).value !== value) field(id, name).value = value;
  }
  if (!focused.isConnected && focusedForm) field(focusedForm, focused.name)?.focus?.();
  drawChart();
}

async function load(address, options) {
  const response = await fetch(address, options);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!page.querySelector("main")) throw new Error("Not a page of the gateway.");
  return { response, page, path: new URL(response.url).pathname };
}

function refreshIn(milliseconds) {
  if (Date.now() + milliseconds >= due) return;
  clearTimeout(timer);
  due = Date.now() + milliseconds;
  timer = setTimeout(refresh, milliseconds);
}

async function refresh() {
  due = Infinity;
  if (isLive() && !sending) {
    const mine = ++turn, lost = document.getElementById("lost");
    try {
      const { response, page, path } = await load(location.href);
      if (path !== location.pathname) return location.assign(response.url);
      if (mine === turn && response.ok) show(page);
      lost.hidden = response.ok;
    } catch {
      lost.hidden = false;
    }
  }
  follow();
}

// A browser allows few connections to one host, so a hidden tab gives its stream up.
function follow() {
  if (!isLive() || stream?.readyState === EventSource.CLOSED) {
    stream?.close();
    stream = null;
  }
  if (!isLive()) return;
  if (!stream) {
    stream = new EventSource("/api/events");
    for (const name of ["message", "ready", "reset"]) {
      stream.addEventListener(name, () => refreshIn(AFTER_EVENT_MS));
    }
  }
  refreshIn(document.querySelector("[data-countdown]") ? COUNTDOWN_MS : QUIET_MS);
}

function say(notice) {
  const place = document.getElementById("fault");
  place.replaceChildren(...(notice ? [notice] : []));
}

document.addEventListener("submit", async (event) => {
  const form = event.target, id = form.getAttribute("id");
  if (form.method !== "post" || !id) return;
  event.preventDefault();
  if (sending || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  sending = true;
  turn += 1;
  edited.add(id);
  form.setAttribute("aria-busy", "true");
  say(null);
  try {
    const body = new FormData(form, event.submitter);
    const { response, page, path } = await load(form.getAttribute("action"), { method: "POST", body });
    if (!response.ok) return say(page.querySelector("#cause"));
    if (response.redirected && path !== location.pathname) return location.assign(response.url);
    if (!page.querySelector("#outcome .bad") && !form.querySelector("[type=file]")) {
      edited.delete(id);
      form.reset();
    }
    if (response.redirected) history.replaceState(null, "", response.url);
    show(page, id);
  } catch {
    say(document.getElementById("unknown").content.cloneNode(true));
  } finally {
    sending = false;
    form.removeAttribute("aria-busy");
    follow();
  }
});

document.addEventListener("input", ({ target }) => {
  if (target.form?.hasAttribute("id")) edited.add(target.form.getAttribute("id"));
});
document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-dismiss]")) return;
  const address = new URL(location.href);
  address.searchParams.delete("sent");
  history.replaceState(null, "", address);
  turn += 1;
  target.closest(".notice").remove();
});
document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.requestSubmit();
});
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    const zone = document.querySelector(".drop");
    if (!zone) return;
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name === "drop" && event.dataTransfer.files.length) {
      const input = zone.querySelector("input");
      input.files = event.dataTransfer.files;
      input.form.requestSubmit();
    }
  });
}

function drawChart() {
  const chart = document.querySelector(".chart");
  if (!chart || !window.Plotly || chart.drawn === chart.dataset.points) return;
  chart.drawn = chart.dataset.points;
  const points = JSON.parse(chart.dataset.points), grid = { gridcolor: "#8883", automargin: true };
  const line = (name, column, color, fill) => ({
    name, fill, x: points.map((p) => p[0]), y: points.map((p) => Number(p[column])),
    text: points.map((p) => p[column + 1]), hovertemplate: "%{text}", mode: "lines+markers", marker: { size: 5 },
    line: { shape: "hv", color }, fillcolor: `${color}22`,
  });
  Plotly.react(chart, [line("Cover", 1, "#2f74c4"), line("Requirement", 3, "#d97706", "tozeroy")], {
    margin: { l: 10, r: 10, t: 10, b: 10 }, hovermode: "x unified", dragmode: false,
    paper_bgcolor: "#0000", plot_bgcolor: "#0000", legend: { orientation: "h", y: 1.15 },
    font: { color: getComputedStyle(chart).color, family: getComputedStyle(chart).fontFamily },
    hoverlabel: { bgcolor: getComputedStyle(chart.closest("section")).backgroundColor },
    xaxis: { ...grid, type: "date" }, yaxis: { ...grid, rangemode: "tozero" },
  }, { displayModeBar: false, responsive: true });
}

document.addEventListener("visibilitychange", refresh);
addEventListener("pagehide", () => stream?.close());
addEventListener("load", drawChart);
follow();
