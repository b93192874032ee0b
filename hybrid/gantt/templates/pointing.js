// Details on hover, following a job, moving and zooming. Names only ever become text nodes.
const details = document.getElementById("details"), whole = wholeSpan();
let drag = null, isDrawingDue = false;

function redraw() {
  if (!isDrawingDue) requestAnimationFrame(() => { isDrawingDue = false; draw(); });
  isDrawingDue = true;
}

function show(from, length) {
  const earliest = Math.min(0, whole[0]), span = Math.min(length, whole[1] - earliest);
  view.from = Math.max(earliest, Math.min(from, whole[1] - span));
  view.to = view.from + span;
  redraw();
}

function zoom(factor, x = (view.left + view.width) / 2) {
  const length = view.to - view.from, allowed = Math.max(factor, (whole[1] * 1e-8) / length);
  show(timeAt(x) - (timeAt(x) - view.from) * allowed, length * allowed);
}

// The nearest bar within a few pixels. Of those that hold the pointer, the shortest.
function barAt(x, y) {
  let best = null, least = Infinity;
  for (const bar of (y > AXIS && x > view.left && view.rows[rowAt(y)]) || []) {
    const left = xOf(view.byJob ? starts[bar] : begins[bar]), right = xOf(ends[bar]);
    const away = Math.max(0, left - x, x - right) - (starts[bar] === ends[bar] ? 2 : 0);
    const rank = away * 1e9 + right - left;
    if (away <= 4 && rank < least) [best, least] = [bar, rank];
  }
  return best;
}

function barFacts(bar) {
  return [
    ["Operation", `${bars.operation[bar]}${critical.has(bar) ? ", on the critical path" : ""}`],
    ["Machine", machines[bars.machine[bar]]],
    [bars.areSublots ? "Parts in sublot" : "Parts", bars.areSublots || bars.parts[bar] > 1 ? bars.parts[bar] : null],
    ["Changeover", Number(bars.changeover?.[bar]) ? lengthText(bars.changeover[bar]) : null],
    ["Setup", setups[bar] ? lengthText(bars.setup[bar]) : null],
    ["Start", timeText(bars.start[bar])],
    ["End", timeText(bars.end[bar])],
    [pauses[bar]?.some(([from]) => from > starts[bar]) ? "With pauses" : "Duration", lengthText(bars.length[bar])],
    ["Times", records.has(bar) ? "as recorded" : null],
  ];
}

function jobFacts(job) {
  const due = jobs.due[job];
  return [
    ["Order", jobs.order[job]],
    ["Released", Number(jobs.release[job]) ? timeText(jobs.release[job]) : null],
    ["Job ends", timeText(jobs.completion[job])],
    [jobs.order[job] === null ? "Due" : "Quote", due === null ? null : timeText(due)],
    ["Must finish by", jobs.deadline[job] === null ? null : timeText(jobs.deadline[job])],
    [isLate(job) ? "Late by" : "Early by", due === null ? null : lengthText(String(jobs.lateness[job]).replace("-", ""))],
  ];
}

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

function point(event) {
  const bar = barAt(event.offsetX, event.offsetY), row = rowAt(event.offsetY);
  const job = bar !== null ? bars.job[bar] : view.byJob && event.offsetY > AXIS && row < view.rows.length ? row : null;
  if (bar !== view.pointed) redraw();
  view.pointed = bar;
  canvas.style.cursor = bar === null ? "grab" : "pointer";
  details.hidden = job === null;
  if (job === null) return;
  const facts = [...(bar === null ? [] : barFacts(bar)), ...jobFacts(job)].filter(([, value]) => value !== null);
  const lines = facts.flatMap(([label, value]) => [element("dt", label), element("dd", value)]);
  details.replaceChildren(element("b", `Job ${jobs.name[job]}`), element("dl", ...lines));
  details.style.left = "0";
  const beside = (at, size, room) => `${Math.max(0, at + size + 20 < room ? at + 14 : at - size - 14)}px`;
  details.style.top = beside(event.clientY, details.offsetHeight, innerHeight);
  details.style.left = beside(event.clientX, details.offsetWidth, innerWidth - 16);
}

function follow(chosen) {
  view.chosen = new Set(chosen);
  redraw();
}

function find(text) {
  const wanted = text.trim().toLowerCase(), all = wanted ? Array.from(jobs.name.keys()) : [];
  const matching = (test) => all.filter((job) => [jobs.name[job], jobs.order[job]].some((name) => name && test(name.toLowerCase())));
  const same = matching((name) => name === wanted), found = same.length ? same : matching((name) => name.includes(wanted));
  if (view.byJob && found.length) frame.scrollTop = found[0] * view.pitch - view.height / 3;
  follow(found);
}

function setRows(byJob) {
  view.byJob = byJob;
  document.getElementById("by-job").setAttribute("aria-pressed", byJob);
  document.getElementById("by-machine").setAttribute("aria-pressed", !byJob);
  layOut();
}

const pan = (share) => show(view.from + (view.to - view.from) * share, view.to - view.from);
const fit = () => show(whole[0], whole[1] - whole[0]);
const buttons = { "by-machine": () => setRows(false), "by-job": () => setRows(true), "zoom-in": () => zoom(0.5), "zoom-out": () => zoom(2), fit };
const keys = { ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2), "+": () => zoom(0.5), "-": () => zoom(2), Escape: () => follow([]) };
for (const [id, action] of Object.entries(buttons)) document.getElementById(id).onclick = action;
document.getElementById("find").oninput = (event) => find(event.target.value);
canvas.onkeydown = (event) => keys[event.key]?.();
canvas.ondblclick = (event) => zoom(0.4, event.offsetX);
canvas.onpointercancel = () => { drag = null; };
canvas.onpointerleave = (event) => {
  if (event.pointerType === "touch") return;
  [details.hidden, view.pointed, drag] = [true, null, null];
  redraw();
};
canvas.onpointerdown = (event) => { drag = { x: event.offsetX, from: view.from, hasMoved: false }; };
canvas.onpointermove = (event) => {
  if (!drag || !(drag.hasMoved ||= Math.abs(event.offsetX - drag.x) > 3)) return point(event);
  details.hidden = true;
  show(drag.from + timeAt(drag.x) - timeAt(event.offsetX), view.to - view.from);
};
canvas.onpointerup = (event) => {
  if (drag && !drag.hasMoved) {
    point(event);
    follow(view.pointed === null || view.chosen.has(bars.job[view.pointed]) ? [] : [bars.job[view.pointed]]);
  }
  drag = null;
};
canvas.addEventListener("wheel", (event) => {
  if (event.ctrlKey || event.metaKey) zoom(Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 100))), event.offsetX);
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / view.width);
  else return;
  event.preventDefault();
}, { passive: false });
frame.onscroll = () => { details.hidden = true; redraw(); };
window.onresize = layOut;
[view.from, view.to] = whole;
layOut();
