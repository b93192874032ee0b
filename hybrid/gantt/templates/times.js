// The page's data, and its times as text and as ticks on an axis.
const { machines, jobs, bars, calendar, colours, closed: closedTime, pauses, now } = JSON.parse(document.getElementById("data").textContent);
const MINUTE = 60000, DAY = 1440 * MINUTE, FIRST_MONDAY = 4 * DAY;
const DATE_STEPS = [1, 2, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 20160, 40320, 131040].map((n) => n * MINUTE);

// Null without a start, or outside the years 1 to 9999.
function isoDate(time) {
  const date = new Date(Math.round(calendar.start + time * calendar.milliseconds));
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? date.toISOString().replace("T", " ").replace(/(:00)?\.000Z|Z/, "") : null;
}

function timeText(time) {
  const date = isoDate(Number(time));
  return date ? `${date} (${time})` : String(time);
}

function lengthText(length) {
  return calendar.unit ? `${length} ${Number(length) === 1 ? calendar.unit.slice(0, -1) : calendar.unit}` : String(length);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, i) => (first + i) * step);
}

// [time, label] pairs, at least `gap` apart.
function ticks(from, to, gap) {
  const dateStep = isoDate(from) && isoDate(to) && DATE_STEPS.find((step) => step >= gap * calendar.milliseconds);
  if (dateStep) {
    const sinceMonday = (time) => calendar.start + time * calendar.milliseconds - FIRST_MONDAY;
    return multiples(dateStep, sinceMonday(from), sinceMonday(to)).map((moment, index) => {
      const time = (moment + FIRST_MONDAY - calendar.start) / calendar.milliseconds, date = isoDate(time);
      return [time, moment % DAY === 0 ? date.slice(0, 10) : index ? date.slice(11) : date];
    });
  }
  const power = 10 ** Math.floor(Math.log10(gap));
  const step = [1, 2, 5, 10].map((n) => n * power).find((n) => n >= gap) ?? gap;
  return multiples(step, from, to).map((time) => [time, (time + 0).toLocaleString("en", { maximumFractionDigits: 7 })]);
}
