// What the book, the brief and the slides share: colours, and how each kind of block looks.
#let accent = rgb("#14507a")
#let ink = rgb("#1c1c1c")
#let muted = rgb("#5f666d")
#let hairline = 0.4pt + rgb("#b9c0c6")
#let fonts = ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans")
// A box's rule and its background.
#let tones = (
  answer: (accent, rgb("#edf3f8")),
  pitfall: (rgb("#99610a"), rgb("#fcf6ea")),
  caution: (rgb("#a8391b"), rgb("#fbf0ec")),
  not-applicable: (rgb("#9aa1a8"), none),
)

#let maths(body) = {
  set math.cases(gap: 0.55em)
  body
}

#let base(data, title, body) = {
  set document(title: title, keywords: data.mark, date: none)
  set text(font: fonts, fill: ink, lang: "en", region: "gb", number-type: "lining")
  set smartquote(enabled: false)
  set list(marker: text(accent)[•], indent: 0.3em, body-indent: 0.6em)
  show link: it => if type(it.dest) == str { text(accent, it) } else { it }
  show raw: set text(font: "DejaVu Sans Mono")
  show: maths
  // A line does not break inside a short formula, or one written in plain text.
  show math.equation.where(block: false): it => context {
    if measure(it).width < 9em.to-absolute() { box(it) } else { it }
  }
  show regex("\\b[pkrξ] [=<] [−\\d.,]+"): box
  body
}

#let shortened(title) = {
  let letters = title.clusters()
  if letters.len() > 70 { letters.slice(0, 68).join() + "…" } else { title }
}

// What reproduces the figures.
#let imprint(data) = {
  set par(justify: false, leading: 0.5em)
  set text(hyphenate: false, ligatures: false)
  [Computed by evtlib #data.version from #data.source, SHA-256 #data.sha256. \ ]
  [As a parameter file, this line reproduces the figures: #data.parameters]
}

// Markdown has a Typst form, which pandoc wrote. Anything else is a string, and stays one.
#let words(item) = if "typst" in item {
  eval(item.typst, mode: "markup", scope: (horizontalrule: line(length: 100%, stroke: hairline)))
} else { item.text }

// Shrinks what would not fit. Needs context.
#let fitted(body, width) = {
  let natural = measure(body).width
  if natural <= width { body } else {
    scale(width / natural * 100%, reflow: true, box(width: natural, body))
  }
}

#let caption(item) = {
  let name = if item.kind == "figure" { "Figure" } else { "Table" }
  if "number" in item { text(accent, weight: "bold")[#name #item.number] + h(0.7em) }
  if item.at("caption", default: none) != none { words(item.caption) }
}

#let has-caption(item) = "number" in item or item.at("caption", default: none) != none

#let picture(item, ..size) = image(item.image, alt: {
  if item.caption != none { item.caption.text } else { item.at("description", default: none) }
}, ..size)

#let panel(style, body, breakable: true) = {
  let (rule, fill) = tones.at(style)
  let pad = if fill == none { 0.3em } else { 0.85em }
  block(
    width: 100%, fill: fill, stroke: (left: 2pt + rule), inset: (x: 1em, y: pad),
    breakable: breakable, body,
  )
}

#let verbatim(item, width) = {
  let longest = calc.max(1, ..item.text.split("\n").map(line => line.clusters().len()))
  // The font's characters are 0.6 em wide. Lines that would need a tiny size wrap instead.
  let size = calc.max(0.55em.to-absolute(), calc.min(0.78em.to-absolute(), width / longest / 0.61))
  set par(justify: false)
  show raw: set text(size)
  raw(item.text, block: true)
}
