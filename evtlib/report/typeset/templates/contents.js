// Marks the reader's place in the contents. The report reads as well without it.
const links = [...document.querySelectorAll("nav a")];
const targets = links.map((link) => document.getElementById(link.hash.slice(1)));
function markPlace() {
  const passed = targets.findLastIndex((target) => target.getBoundingClientRect().top < 120);
  const current = links[Math.max(passed, 0)];
  for (const link of links) link.classList.toggle("current", link === current);
  for (const item of document.querySelectorAll("nav > ol > li")) {
    item.classList.toggle("open", item.contains(current));
  }
}
if (links.length) {
  addEventListener("scroll", markPlace, { passive: true });
  markPlace();
}
