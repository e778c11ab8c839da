const beats = [...document.querySelectorAll("fieldset")];
const chosen = (beat) => beat.querySelector(":checked");
let current = 0;
let isSaved = true;

function goTo(place) {
  current = Math.max(0, Math.min(place, beats.length - 1));
  beats.forEach((beat, at) => beat.classList.toggle("current", at === current));
  beats[current].focus({ preventScroll: true });
  beats[current].scrollIntoView({ block: "nearest" });
  const count = `${beats.filter(chosen).length} of ${beats.length} answered`;
  document.querySelector("[role=status]").textContent = count + (isSaved ? "" : ", not yet saved");
}

// Each line of the blank sheet ends where its label goes.
function save() {
  const [header, ...lines] = document.body.dataset.blank.trimEnd().split("\n");
  const rows = lines.map((line, at) => line + (chosen(beats[at])?.value ?? ""));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([[header, ...rows, ""].join("\n")], { type: "text/csv" }));
  link.download = document.body.dataset.file;
  link.click();
  isSaved = true;
  goTo(current);
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const inputs = [...beats[current].querySelectorAll("input")];
  const input = inputs.find((each) => each.dataset.key === event.key.toUpperCase());
  if (input || event.key === "Backspace") {
    inputs.forEach((each) => (each.checked = each === input));
    isSaved = false;
    goTo(input ? current + 1 : current);
  } else if (event.key === "ArrowDown") goTo(current + 1);
  else if (event.key === "ArrowUp") goTo(current - 1);
  else if (event.key === "Enter") save();
  else return;
  event.preventDefault();
});
document.addEventListener("change", (event) => {
  isSaved = false;
  goTo(beats.indexOf(event.target.closest("fieldset")));
});
beats.forEach((beat, at) => beat.querySelector("svg").addEventListener("click", () => goTo(at)));
document.querySelector("button").addEventListener("click", save);
window.addEventListener("beforeunload", (event) => isSaved || event.preventDefault());
goTo(0);
