// One switch for all the lessons' code, and a button to copy each piece.
const cells = [...document.querySelectorAll("details.code")];
if (cells.length) {
  const codeSwitch = document.querySelector(".switch");
  codeSwitch.hidden = false;
  codeSwitch.addEventListener("change", (event) => {
    // Not every browser keeps the reader's place when the page grows above it.
    const top = (element) => element.getBoundingClientRect().top;
    const texts = [...document.querySelectorAll("main > section > :not(.code)")];
    const place = scrollY ? texts.find((element) => top(element) >= 0) : null;
    const before = place && top(place);
    for (const cell of cells) cell.open = event.target.checked;
    if (place) scrollBy(0, top(place) - before);
  });
}

function copyButton(source) {
  const button = Object.assign(document.createElement("button"), { className: "copy" });
  button.textContent = "Copy";
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = "Copied";
    } catch {
      // A page served without HTTPS has no clipboard.
      getSelection().selectAllChildren(source);
      button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
    }
    setTimeout(() => (button.textContent = "Copy"), 2000);
  });
  return button;
}
for (const cell of cells) {
  const frame = Object.assign(document.createElement("div"), { className: "copyable" });
  const source = cell.querySelector("pre");
  frame.append(copyButton(source), source);
  cell.append(frame);
}
for (const line of document.querySelectorAll("footer code")) line.after(" ", copyButton(line));
