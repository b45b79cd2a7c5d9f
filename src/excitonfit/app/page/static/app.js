// Reports what is done on the page to its tab on the server, and shows the state that comes back.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const main = document.querySelector("main");

function act(element, more = {}) {
  const action = { ...JSON.parse(element.dataset.action), ...more };
  Shiny.setInputValue("action", action, { priority: "event" });
}

// Buttons, boxes and the links in messages

document.addEventListener("click", (event) => {
  const { dataset } = event.target;
  if (dataset.show) {
    event.preventDefault();
    show(dataset.show, dataset.fill);
  } else if (dataset.layer) {
    changeLayers(dataset.layer, event.target.closest(".layer"));
  } else if (dataset.step) {
    byId("trace").stepUp(Number(dataset.step));
    byId("trace").dispatchEvent(new Event("change", { bubbles: true }));
  } else if (event.target.matches("img:not([data-action])")) {
    event.target.classList.toggle("large");
  } else if (event.target.matches("button[data-action]")) {
    act(event.target, dataset.textFrom ? { value: byId(dataset.textFrom).value } : {});
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.closest(".layer")) sendLayers();
  if (!target.dataset.action) return;
  let { value } = target;
  if (target.type === "range") value = Number(value);
  if (target.type === "checkbox") value = target.checked;
  if (target.type === "checkbox" && target.dataset.option) value = value ? "yes" : "";
  act(target, { value });
  if (target.matches(".offer")) target.value = "";
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") document.querySelector("img.large, .menu [aria-label=Close]")?.click();
});

function reveal(key) {
  const control = document.querySelector(`[data-control="${key}"]`);
  control.closest("details")?.setAttribute("open", "");
  return control;
}

function show(key, text) {
  const control = reveal(key);
  control.scrollIntoView({ block: "center", behavior: "smooth" });
  const box = control.querySelector("input, select");
  box.focus({ preventScroll: true });
  if (text) act(box, { value: text });
  control.animate({ background: ["#ffe08a", "#ffe08a", "transparent"] }, 2000);
}

// The stack as rows, which are another view of its text

const stackBox = document.querySelector('[data-option="stack"]');
let unanswered = []; // texts that the rows have sent, and need not be redrawn from

function layerRow(text) {
  const row = byId("layer").content.firstElementChild.cloneNode(true);
  const [, typed, thickness] = text.trim().match(/^([^\s(]*(?:\s*\(.*?\))?)\s*(.*)$/);
  const media = row.querySelector("select");
  const listed = [...media.options].find(({ value }) => value.toLowerCase() === typed.toLowerCase());
  (listed ?? media.appendChild(new Option(typed))).selected = true;
  row.querySelector("input").value = thickness;
  return row;
}

function changeLayers(how, row) {
  if (how === "remove") row.remove();
  else if (row) row.after(layerRow("hBN 10"));
  else byId("layers").prepend(layerRow("hBN 10"));
  sendLayers();
}

function sendLayers() {
  const words = (row) => [...row.querySelectorAll("select, input")].filter((it) => it.offsetParent).map((it) => it.value);
  const value = all("#layers .layer").map((row) => words(row).join(" ")).join(" / ").trim().replace(/\s+/g, " ");
  if (value !== (unanswered.at(-1) ?? shown.options.stack)) unanswered.push(value);
  act(stackBox, { value });
}

function showLayers(text) {
  const sent = unanswered.indexOf(text);
  unanswered = sent < 0 ? [] : unanswered.slice(sent + 1);
  // A stack for one of several tables, such as a=layer / SiO2, has no rows.
  if (sent < 0) byId("layers").replaceChildren(...(text && !text.includes("=") ? text.split(/\/(?!-)/) : []).map(layerRow));
}

// Clicks and drags on pictures, as fractions of their size

document.addEventListener("pointerdown", (down) => {
  const image = down.target;
  if (down.button || !image.matches("img[data-action]")) return;
  const box = image.getBoundingClientRect();
  const across = (event) => Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1);
  const dragged = (event) => image.dataset.drag && Math.abs(event.clientX - down.clientX) > 5;
  const band = Object.assign(document.createElement("div"), { className: "band" });
  const listening = new AbortController();
  const on = (name, handler) => addEventListener(name, handler, { signal: listening.signal });
  const stop = () => {
    listening.abort();
    band.remove();
  };
  on("pointermove", (event) => {
    if (!dragged(event)) return;
    band.style.left = `${Math.min(across(down), across(event)) * box.width}px`;
    band.style.width = `${Math.abs(across(down) - across(event)) * box.width}px`;
    image.closest(".stage")?.append(band);
  });
  on("pointercancel", stop);
  on("pointerup", (event) => {
    stop();
    if (dragged(event)) act(image, { do: image.dataset.drag, start: across(down), end: across(event) });
    else act(image, { x: across(down), y: (down.clientY - box.top) / box.height });
  });
});

// Files, which Shiny uploads once their sizes have passed

function tooLarge(files) {
  const most = JSON.parse(main.dataset.limits);
  const isText = (file) => most.suffixes.some((suffix) => file.name.toLowerCase().endsWith(suffix));
  const fits = (file) => file.size <= (isText(file) ? most.text : most.binary);
  const total = files.reduce((sum, file) => sum + file.size, 0);
  if (files.length <= most.files && total <= most.total && files.every(fits)) return false;
  Shiny.setInputValue("too_large", { files: files.map((file) => [file.name, file.size]) }, { priority: "event" });
  return true;
}

function upload(role, files) {
  const chosen = new DataTransfer();
  if (!files.length || tooLarge(files)) return;
  files.forEach((file) => chosen.items.add(file));
  byId(`upload_${role}`).files = chosen.files;
  byId(`upload_${role}`).dispatchEvent(new Event("change", { bubbles: true }));
}

const named = (file, path) => new File([file], path);

async function filesOf(entry) {
  if (entry.isFile) return [named(await new Promise((...both) => entry.file(...both)), entry.fullPath.slice(1))];
  const reader = entry.createReader();
  const files = [];
  for (let batch; (batch = await new Promise((...both) => reader.readEntries(...both))).length; ) {
    files.push(...(await Promise.all(batch.map(filesOf))).flat());
  }
  return files;
}

function before(name, handler) {
  addEventListener(name, handler, { capture: true });
}

before("change", (event) => {
  const input = event.target;
  if (input.type !== "file") return;
  if (input.id === "folder") {
    upload("data", [...input.files].map((file) => named(file, file.webkitRelativePath)));
  } else if (!tooLarge([...input.files])) {
    return;
  }
  event.stopPropagation();
  input.value = "";
});

for (const name of ["dragenter", "dragover", "dragleave", "drop"]) {
  before(name, async (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    main.classList.toggle("dropping", name === "dragover" || name === "dragenter");
    if (name !== "drop") return;
    scrollTo({ top: 0 }); // what was read, or why not, is said up there
    const role = event.target.closest?.("[data-role]")?.dataset.role ?? "data";
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => (item.webkitGetAsEntry() ? filesOf(item.webkitGetAsEntry()) : item.getAsFile()));
    upload(role, (await Promise.all(found)).flat());
  });
}

// The state

let shown = { options: {}, trace: {} };

// A closed fold must hide no value that counts, so its title lists them.
function listInForce(fold, { options, kind }) {
  const applies = ({ dataset }) => options[dataset.control] && (kind === "unknown" || dataset.kinds.includes(kind));
  const texts = [...fold.querySelectorAll("[data-control]")].filter(applies).map((control) => {
    const text = control.querySelector("option:checked")?.text ?? options[control.dataset.control];
    return control.matches(".switch") ? control.textContent.trim() : `${control.querySelector("span").textContent}: ${text}`;
  });
  const list = fold.querySelector(":scope > summary > .in-force");
  if (list) list.textContent = texts.join("; ");
}

Shiny.addCustomMessageHandler("state", (state) => {
  main.dataset.kind = state.kind;
  for (const element of all("[data-option]")) {
    const text = state.options[element.dataset.option] ?? "";
    if (text === (shown.options[element.dataset.option] ?? "")) continue;
    if (element.type === "radio") element.checked = element.value === text;
    else if (element.type === "checkbox") element.checked = Boolean(text);
    else if (element.matches("span")) element.textContent = text;
    else element.value = text;
    if (element === stackBox) showLayers(text);
  }
  all("[data-when]").forEach((it) => it.classList.toggle("holds", state.holds.includes(it.dataset.when)));
  all("[data-panel]").forEach((it) => it.classList.toggle("stale", state.stale.includes(it.dataset.panel)));
  main.setAttribute("aria-busy", Boolean(state.status));
  byId("status").textContent = state.status;
  byId("remark").textContent = state.remark;
  for (const [id, word] of [["undo", "Undo"], ["redo", "Redo"]]) {
    Object.assign(byId(id), { disabled: !state[id], title: `${word} ${state[id]}` });
  }
  byId("start").disabled = !state.ready || state.holds.includes("running");
  byId("start").textContent = state.start;
  byId("progress-text").textContent = state.progress.text ?? "";
  if (state.progress.part) byId("progress").value = state.progress.part;
  else byId("progress").removeAttribute("value");
  if (!state.stale.includes("spectrum") && JSON.stringify(state.trace) !== JSON.stringify(shown.trace)) {
    byId("trace").max = state.trace.count - 1;
    byId("trace").value = state.trace.index;
    byId("trace-label").textContent = state.trace.label;
    shown.trace = state.trace;
  }
  if (state.data !== shown.data) byId("reading").open = false;
  Object.assign(shown, { options: state.options, data: state.data, undo: state.undo });
  all("details").forEach((fold) => listInForce(fold, state));
});

// A reader that needs a choice gets its control opened, right below its message.
new MutationObserver(() => all("#data_panel .problem [data-show]").forEach((link) => reveal(link.dataset.show))).observe(
  byId("data_panel"),
  { childList: true },
);

addEventListener("beforeunload", (event) => shown.undo && byId("stopped").hidden && event.preventDefault());

$(document).on("shiny:disconnected", () => (byId("stopped").hidden = false));
