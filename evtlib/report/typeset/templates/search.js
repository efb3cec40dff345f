// Searches the page itself, so there is no index to load. Results are built from text, never markup.
const search = document.querySelector("[role=search]");
const MOST_RESULTS = 40, BEFORE = 50, LENGTH = 190, FORMULA = "\ufffc";
const PASSAGES = "h2, h3, h4, p:not(.downloads), li, figcaption, tr, pre";
let passages;

// Without case or accents, and of the same length, so that a match's place holds in the original.
function folded(text) {
  return text.replace(/[A-Z]|[^\0-~]/g, (c) => c.normalize("NFD")[0].toLowerCase()[0])
    .replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replace(/[−–‑]/g, "-");
}

function wordsOf(node, formulas) {
  if (node.nodeType === Node.TEXT_NODE) return node.data.replaceAll(FORMULA, "");
  if (node.matches(".download")) return "";
  if (node.matches(".math")) return formulas.push(node) && FORMULA;
  const text = [...node.childNodes].map((child) => wordsOf(child, formulas)).join("");
  return node.matches("td, th") ? `${text} ` : text;
}

function readPassages() {
  const headings = [];
  const all = [...document.querySelector("main").querySelectorAll(PASSAGES)];
  return all.filter((element) => !element.querySelector(PASSAGES)).map((element, n) => {
    const formulas = [], text = wordsOf(element, formulas).replace(/\s+/g, " ").trim();
    const level = ["H2", "H3"].indexOf(element.tagName);
    if (level >= 0) headings.splice(level, 2, text.replaceAll(FORMULA, "…"));
    const rank = ["h2", "h3, h4", "figcaption", "p, li", "tr", "pre"].findIndex((kind) => element.matches(kind));
    element.id ||= `passage-${n}`;
    return { element, text, formulas, rank, key: folded(text), place: headings.join(" › ") };
  });
}

function result({ element, text, formulas, key, place }, words) {
  const isMatch = new Array(text.length).fill(false);
  for (const word of words) {
    for (let at = key.indexOf(word); at >= 0; at = key.indexOf(word, at + 1)) {
      isMatch.fill(true, at, at + word.length);
    }
  }
  const start = text.lastIndexOf(" ", isMatch.indexOf(true) - BEFORE) + 1;
  const end = `${text} `.indexOf(" ", Math.min(start + LENGTH, text.length));
  const [item, link, title] = ["li", "a", "b"].map((tag) => document.createElement(tag));
  title.textContent = place;
  link.href = `#${element.id}`;
  link.append(title, start ? "… " : "");
  let formula = text.slice(0, start).split(FORMULA).length - 1, into = link;
  for (let at = start; at < end; at++) {
    if (!isMatch[at]) into = link;
    else if (into === link) into = link.appendChild(document.createElement("mark"));
    into.append(text[at] === FORMULA ? formulas[formula++].cloneNode(true) : text[at]);
  }
  link.append(end < text.length ? " …" : "");
  link.normalize();
  item.append(link);
  return item;
}

if (search) {
  const [field, panel, status, list] = search.querySelectorAll("input, .results, p, ol");
  const showResults = () => {
    const words = folded(field.value.normalize()).split(/\s+/).filter(Boolean);
    panel.hidden = !words.length;
    if (!words.length) return list.replaceChildren();
    passages ??= readPassages();
    const rank = ({ key, rank }) => rank + (key.includes(words.join(" ")) ? 0 : 10);
    const found = passages.filter(({ key }) => words.every((word) => key.includes(word)));
    found.sort((a, b) => rank(a) - rank(b));
    list.replaceChildren(...found.slice(0, MOST_RESULTS).map((passage) => result(passage, words)));
    const count = found.length > MOST_RESULTS ? `The first ${MOST_RESULTS} of ${found.length}` : found.length || "No";
    status.textContent = `${count} result${found.length === 1 ? "" : "s"}`;
  };
  search.hidden = false;
  // A result's address may have been passed on, and its passage has no name until it is read.
  if (location.hash.startsWith("#passage-")) passages = readPassages();
  field.addEventListener("input", showResults);
  field.addEventListener("focus", showResults);
  search.addEventListener("keydown", (event) => {
    const stops = [field, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) {
      panel.hidden = !field.value.trim();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Enter" && event.target === field) {
      stops[1]?.click();
    } else if (event.key === "Escape") {
      field.focus();
      panel.hidden = true;
    } else {
      return;
    }
    event.preventDefault();
  });
  list.addEventListener("click", (event) => {
    const target = document.getElementById(event.target.closest("a").hash.slice(1));
    for (let fold = target.closest("details"); fold; fold = fold.parentNode.closest("details")) {
      fold.open = true;
    }
    field.blur();
    panel.hidden = true;
  });
  for (const leaving of ["pointerdown", "focusin"]) {
    addEventListener(leaving, (event) => (panel.hidden ||= !search.contains(event.target)));
  }
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === field || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    field.focus();
    field.select();
  });
}
