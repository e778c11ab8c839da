const { sheet, stem, record, recording, symbols } = document.body.dataset;
const beats = [...document.querySelectorAll("fieldset")];
const footer = document.querySelector("footer");
const picker = document.querySelector("[type=file]");
const inputsOf = (beat) => [...beat.querySelectorAll("input")];
const labelOf = (beat) => beat.querySelector(":checked")?.value ?? "";
const say = (text) => (document.querySelector("[role=alert]").textContent = text);
const LEAST_IN_VIEW = 0.75; // the share of a strip that must be seen for a key to label it

let current = 0;
let typed = []; // the beats labelled by key since the person last moved, for Backspace
let canRemember = true;

// The answers

// All local pages may share one storage, so each name in it starts with the recording's mark.
function recall(name) {
  try {
    return localStorage.getItem(`${recording} ${name}`) ?? "";
  } catch {
    return "";
  }
}

function remember(name, value) {
  try {
    localStorage.setItem(`${recording} ${name}`, value);
  } catch {
    canRemember = false;
    say("This browser cannot keep the answers over a reload. Save them before you leave.");
  }
}

const allLabels = () => beats.map((beat) => `${beat.dataset.sample} ${labelOf(beat)}`).join();
let savedLabels = recall("saved") || allLabels();
const isSaved = () => allLabels() === savedLabels || !beats.some(labelOf);

function showCount() {
  const count = `${beats.filter(labelOf).length} of ${beats.length} answered`;
  document.querySelector("[role=status]").textContent = count + (isSaved() ? "" : ", not yet saved");
}

function check(beat, label) {
  inputsOf(beat).forEach((input) => (input.checked = input.value === label));
}

function answer(beat, label) {
  check(beat, label);
  say("");
  remember(beat.dataset.sample, label);
  showCount();
}

// The sheet has the earlier rounds' rows first. Each line after them ends where its label goes.
function save() {
  const lines = sheet.trimEnd().split("\n");
  const asked = lines.splice(-beats.length).map((line, at) => line + labelOf(beats[at]));
  const now = new Date();
  const local = new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 19);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([[...lines, ...asked, ""].join("\n")], { type: "text/csv" }));
  link.download = `${stem}.answers.${local.replace(/[-:]/g, "").replace("T", "-")}.csv`;
  link.click();
  say(`Saved as ${link.download}`);
  savedLabels = allLabels();
  remember("saved", savedLabels);
  showCount();
}

// A CSV's rows by column name. A spreadsheet may have added quotes, or changed the delimiter.
function rowsOf(text) {
  const lines = text.split(/\r\n|\r|\n/).filter((line) => /[^\s,;]/.test(line));
  const delimiter = lines[0]?.match(/[,;\t]/)?.[0] ?? ",";
  const outsideQuotes = new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`);
  const unquoted = (cell) => cell.trim().replace(/^"(.*)"$/, "$1").replaceAll('""', '"');
  const [names, ...rows] = lines.map((line) => line.split(outsideQuotes).map(unquoted));
  return rows.map((row) => Object.fromEntries(names.map((name, at) => [name.toLowerCase(), row[at] ?? ""])));
}

// The class that a person wrote, read as `predict --answers` reads it.
function classOf(text) {
  const names = inputsOf(beats[0]).map((input) => input.value);
  if (text === "?") return "unsure";
  if (names.includes(text)) return text;
  const named = names.find((name) => name.toLowerCase() === text.toLowerCase());
  return named ?? new Map(Object.entries(JSON.parse(symbols))).get(text);
}

function openCsv(name, text) {
  const rows = rowsOf(text);
  if (!rows.length || !("sample" in rows[0] && "label" in rows[0])) {
    return say(`${name} has no rows with the columns sample and label. Open a file that this page saved.`);
  }
  const isOurs = (row) => (row.recording ? row.recording.toLowerCase() === recording : row.record === record);
  if (!rows.every(isOurs)) return say(`${name} is for another recording. Open this one's own answers.`);
  const answered = rows.filter((row) => row.label);
  const wrong = answered.find((row) => !classOf(row.label));
  if (wrong) return say(`${name} has '${wrong.label}', which is not a label. Correct it.`);
  let taken = 0;
  for (const row of answered) {
    const beat = beats.find((each) => Number(each.dataset.sample) === Number(row.sample));
    if (beat) {
      answer(beat, classOf(row.label));
      taken += 1;
    }
  }
  const others = answered.length - taken;
  say(`Took ${taken} answer(s) from ${name}.` + (others ? ` ${others} more are not for this page's beats.` : ""));
  goToFirstOpen();
}

// The framed beat

function shareInView(beat) {
  const { top, bottom, height } = beat.querySelector(".strip").getBoundingClientRect();
  const floor = footer.getBoundingClientRect().top;
  return (Math.min(bottom, floor) - Math.max(top, 0)) / Math.min(height, floor);
}

// Whether enough of the strip is seen, and it is not scrolled sideways past its shaded beat.
function isInView(beat) {
  const strip = beat.querySelector(".strip").getBoundingClientRect();
  const shade = beat.querySelector(".beat").getBoundingClientRect();
  return shareInView(beat) >= LEAST_IN_VIEW && shade.left >= strip.left && shade.right <= strip.right;
}

function centre(beat) {
  const strip = beat.querySelector(".strip");
  strip.scrollLeft = (strip.scrollWidth - strip.clientWidth) / 2;
}

// The focus goes with the frame, or Space and the arrows would change a radio button elsewhere.
function frame(place) {
  if (place !== current) typed = [];
  current = place;
  beats.forEach((beat, at) => beat.classList.toggle("current", at === current));
  if (!beats[current].contains(document.activeElement)) beats[current].focus({ preventScroll: true });
}

function goTo(place) {
  frame(Math.max(0, Math.min(place, beats.length - 1)));
  const beat = beats[current];
  beat.scrollIntoView({ block: "nearest" });
  if (shareInView(beat) < LEAST_IN_VIEW) beat.querySelector(".strip").scrollIntoView({ block: "start" });
  if (!isInView(beat)) centre(beat);
}

function goToFirstOpen() {
  typed = [];
  goTo(beats.findIndex((beat) => !labelOf(beat)));
}

function followScrolling() {
  if (shareInView(beats[current]) >= LEAST_IN_VIEW) return;
  const shares = beats.map(shareInView);
  frame(shares.indexOf(Math.max(...shares)));
}

// A key for a beat that is not in view only brings it into view.
function type(label) {
  if (!isInView(beats[current])) return goTo(current);
  const trail = [...typed.filter((place) => place !== current), current];
  answer(beats[current], label);
  goTo(current + 1);
  typed = trail;
}

function takeBack() {
  if (!typed.length && !isInView(beats[current])) return goTo(current);
  const trail = typed;
  goTo(trail.pop() ?? current);
  answer(beats[current], "");
  typed = trail;
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter" && event.target.matches("button, summary")) return;
  const input = inputsOf(beats[0]).find((each) => each.dataset.key === event.key.toUpperCase());
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!input && !step && !["Backspace", "Enter"].includes(event.key)) return;
  event.preventDefault();
  if (event.repeat && !step) return;
  followScrolling();
  if (step) {
    typed = [];
    goTo(current + step);
  } else if (input) type(input.value);
  else if (event.key === "Backspace") takeBack();
  else save();
});
beats.forEach((beat, at) => {
  // A pointer scrolls only once its click is over, or the page would move from under it.
  beat.addEventListener("click", () => {
    typed = [];
    goTo(at);
  });
  beat.addEventListener("focusin", (event) => event.target.matches("input:focus-visible") && goTo(at));
  beat.addEventListener("change", () => answer(beat, labelOf(beat)));
});
document.querySelector("#save").addEventListener("click", save);
document.querySelector("#open").addEventListener("click", () => picker.click());
picker.addEventListener("change", async () => {
  const [file] = picker.files;
  if (file) openCsv(file.name, await file.text());
  picker.value = "";
});
window.addEventListener("scroll", followScrolling);
window.addEventListener("resize", () => beats.filter((beat) => !isInView(beat)).forEach(centre));
window.addEventListener("beforeunload", (event) => canRemember || isSaved() || event.preventDefault());

history.scrollRestoration = "manual";
beats.forEach((beat) => check(beat, recall(beat.dataset.sample)));
beats.forEach(centre);
showCount();
if (beats.some(labelOf) || !isInView(beats[0])) goToFirstOpen();
else frame(0);
