// Only the rows in sight are drawn, so the cost does not grow with the height of the chart.
const frame = document.getElementById("frame"), canvas = document.getElementById("chart");
const pen = canvas.getContext("2d");
const AXIS = 28, FONT = "12px system-ui, sans-serif";
const [starts, ends, setups] = [bars.start, bars.end, bars.setup].map((times) => Float64Array.from(times, Number));
const setupBegins = bars.setupBegin ?? starts.map((start, bar) => start - setups[bar]);
const begins = bars.begin ?? setupBegins;
const critical = new Set(bars.critical), records = new Set(bars.records);
const inTurn = Array.from(starts.keys()).sort((a, b) => starts[a] - starts[b] || ends[a] - ends[b]);
const isLate = (job) => Number(jobs.lateness[job]) > 0;
const view = { byJob: false, from: 0, to: 1, chosen: new Set(), pointed: null };

function wholeSpan() {
  let first = inTurn.reduce((least, bar) => Math.min(least, begins[bar]), Infinity);
  const last = ends.reduce((most, end) => Math.max(most, end), 0);
  if (first <= (last - first) / 2) first = 0;
  const length = last - first || 1;
  const end = [...jobs.due, ...jobs.deadline].reduce((most, due) => (due <= last + length / 3 ? Math.max(most, due) : most), first + length);
  return [first - length * 0.004, end + length * 0.01];
}

function layOut() {
  view.names = view.byJob ? jobs.name : machines;
  view.rows = view.names.map(() => []);
  for (const bar of inTurn) view.rows[(view.byJob ? bars.job : bars.machine)[bar]].push(bar);
  const room = Math.max(280, innerHeight - 190) - AXIS, ratio = devicePixelRatio || 1;
  view.pitch = Math.max(16, Math.min(44, Math.floor(room / view.rows.length)));
  view.height = AXIS + Math.min(room, view.pitch * view.rows.length);
  frame.style.height = canvas.style.height = `${view.height}px`;
  document.getElementById("spacer").style.height = `${AXIS + view.pitch * view.rows.length - view.height}px`;
  view.width = frame.clientWidth;
  canvas.style.width = `${view.width}px`;
  [canvas.width, canvas.height] = [view.width * ratio, view.height * ratio];
  pen.scale(ratio, ratio);
  [pen.font, pen.textBaseline] = [FONT, "middle"];
  const longest = view.names.reduce((a, b) => (b.length > a.length ? b : a));
  view.left = Math.min(220, view.width / 3, pen.measureText(longest).width * 1.15 + 24);
  draw();
}

const xOf = (time) => view.left + ((time - view.from) / (view.to - view.from)) * (view.width - view.left);
const timeAt = (x) => view.from + ((x - view.left) / (view.width - view.left)) * (view.to - view.from);
const middleOf = (row) => AXIS + (row + 0.5) * view.pitch - frame.scrollTop;
const rowAt = (y) => Math.floor((y - AXIS + frame.scrollTop) / view.pitch);

// The part of a stretch of time that is in sight, as a rectangle at least a pixel wide.
function box(from, to, middle, height) {
  const left = Math.max(view.left - 3, xOf(from)), right = Math.min(view.width + 3, xOf(to));
  return right < left ? [0, 0, 0, 0] : [left, middle - height / 2, Math.max(1, right - left), height];
}

function fill(colour, rectangle) {
  pen.fillStyle = colour;
  pen.fillRect(...rectangle);
}

function write(text, x, y, colour, align) {
  [pen.fillStyle, pen.textAlign] = [colour, align];
  pen.fillText(text, x, y);
}

// The middle goes, since names often differ only at their ends.
function shortened(text, room) {
  if (pen.measureText(text).width <= room) return text;
  const letters = Array.from(text);
  for (let kept = Math.min(letters.length >> 1, Math.floor(room / 10)); kept > 1; kept--) {
    const short = `${letters.slice(0, kept).join("")}…${letters.slice(-kept).join("")}`;
    if (pen.measureText(short).width <= room) return short;
  }
  return "";
}

function drawBar(bar, middle) {
  const job = bars.job[bar], height = view.pitch * 0.7;
  const [x, y, width] = box(starts[bar], ends[bar], middle, height);
  pen.globalAlpha = view.chosen.size && !view.chosen.has(job) ? 0.16 : 1;
  if (begins[bar] < setupBegins[bar] && !view.byJob) fill(colours.changeover, box(begins[bar], setupBegins[bar], middle, height / 2));
  if (setups[bar] && !view.byJob) fill(colours.setup, box(setupBegins[bar], starts[bar], middle, height / 2));
  if (starts[bar] === ends[bar]) fill(colours.ink, [x - 1, y - 2, width && 2, height + 4]);
  else fill(jobs.colour[job], [x, y, width > 4 ? width - 1 : width, height]);
  for (const [from, to] of pauses[bar] ?? []) fill(`${colours.closed}cc`, box(from, to, middle, height));
  if (isLate(job) && ends[bar] > jobs.due[job] && !view.byJob) {
    fill(colours.late, box(Math.max(starts[bar], jobs.due[job]), ends[bar], middle + height / 2 + 2, 2));
  }
  if (critical.has(bar) || bar === view.pointed) {
    [pen.strokeStyle, pen.lineWidth] = [colours.ink, bar === view.pointed ? 2.5 : Math.min(1.3, width / 6)];
    pen.strokeRect(x, y, width, height);
  }
  if (width > 12) {
    const name = view.byJob ? machines[bars.machine[bar]] : jobs.name[job];
    const size = bars.areSublots ? `×${bars.parts[bar]}` : "";
    const label = shortened(`${name} ${size}`.trim(), width - 4) || shortened(size, width - 4);
    write(label, x + width / 2, middle + 0.5, colours.ink, "center");
  }
  pen.globalAlpha = 1;
}

function drawRow(row) {
  const middle = middleOf(row), due = view.byJob ? jobs.due[row] : null;
  for (const [from, to] of (!view.byJob && closedTime[row]) || []) fill(colours.closed, box(from, to, middle, view.pitch));
  if (view.byJob) fill(colours.setup, box(jobs.release[row], jobs.completion[row], middle, 1));
  if (due !== null && isLate(row)) fill(`${colours.late}30`, box(due, jobs.completion[row], middle, view.pitch * 0.9));
  for (const bar of view.rows[row]) {
    if (ends[bar] >= view.from && begins[bar] <= view.to) drawBar(bar, middle);
  }
  if (due !== null) fill(isLate(row) ? colours.late : colours.ink, [xOf(due) - 1, middle - view.pitch * 0.45, 2, view.pitch * 0.9]);
  if (view.byJob && jobs.deadline[row] !== null) drawDeadline(row, middle);
}

function drawDeadline(job, middle) {
  pen.font = "bold 18px system-ui, sans-serif";
  write("×", xOf(jobs.deadline[job]), middle, colours.ink, "center");
  pen.font = FONT;
}

function draw() {
  const marks = ticks(view.from, view.to, timeAt(view.left + 90) - view.from);
  const rows = multiples(1, Math.max(0, rowAt(AXIS)), Math.min(view.rows.length - 1, rowAt(view.height)));
  fill("#fff", [0, 0, view.width, view.height]);
  for (const row of rows) if (row % 2 === 0) fill(colours.band, box(view.from, view.to, middleOf(row), view.pitch));
  for (const [time] of marks) fill(colours.rule, [Math.round(xOf(time)), AXIS, 1, view.height]);
  rows.forEach(drawRow);
  if (Number(now)) {
    fill("#ffffff70", box(view.from, now, view.height / 2, view.height));
    fill(colours.now, [xOf(now) - 1, AXIS, 2, view.height]);
  }
  const [followed] = view.chosen;
  if (view.chosen.size === 1 && !view.byJob && jobs.due[followed] !== null) {
    fill(isLate(followed) ? colours.late : colours.ink, [xOf(jobs.due[followed]) - 1, AXIS, 2, view.height]);
  }
  fill("#fff", [0, 0, view.left, view.height]);
  for (const row of rows) {
    const colour = view.byJob && isLate(row) ? colours.late : colours.ink;
    write(shortened(view.names[row], view.left - 14), view.left - 8, middleOf(row), colour, "right");
  }
  fill("#fff", [0, 0, view.width, AXIS]);
  fill(colours.rule, [0, AXIS - 1, view.width, 1]);
  for (const [time, label] of marks) {
    const half = pen.measureText(label).width / 2 + 2;
    write(label, Math.max(half, Math.min(view.width - half, xOf(time))), AXIS / 2, colours.muted, "center");
  }
}
