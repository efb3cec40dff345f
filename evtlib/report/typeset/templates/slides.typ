// One chapter as 16:9 slides: a figure, a table, a box or a paragraph's sentences to each.
#import "common.typ": *
#import "tables.typ": ruled

#let data = json(bytes(sys.inputs.data))
#let chapter = data.chapters.first()
#let margin = (x: 16mm, top: 25mm, bottom: 12mm)
#let (width, height) = (288mm - 2 * margin.x, 162mm - margin.top - margin.bottom)

#show: base.with(data, chapter.title.text + ": " + data.title)
#set text(size: 23pt, hyphenate: false)
#set par(leading: 0.5em, spacing: 0.85em)
#set block(spacing: 0.85em)
#set list(spacing: 0.85em, indent: 0em)
#set page(width: 288mm, height: 162mm, margin: margin, header-ascent: 4mm, footer-descent: 4mm)
#show heading: none

#let slide(title, body) = page(
  header: context block(width: 100%, inset: (bottom: 3mm), stroke: (bottom: 1pt + accent), {
    fitted(text(25pt, accent, weight: "bold", title), width)
  }),
  footer: context text(11pt, muted, grid(
    columns: (1fr, auto), fitted(data.title, 0.9 * width), counter(page).display(),
  )),
  align(horizon, body),
)

#let small-caption(item) = if has-caption(item) {
  block(width: 100%, spacing: 0.6em, sticky: item.kind == "table", text(16pt, caption(item)))
}

// Needs context, as do the functions that call it.
#let height-of(body, width: width) = measure(block(width: width, body)).height

#let figure-slide(item) = {
  let natural = measure(picture(item))
  let factor(width, height) = calc.min(width / natural.width, height / natural.height)
  let drawn(factor) = align(center, picture(item, width: natural.width * factor))
  let under = factor(width, height - height-of(small-caption(item)) - 0.7em.to-absolute())
  let beside = factor(0.76 * width, height - 1pt)
  // A tall figure is larger with its caption at the side.
  if beside > under and height-of(small-caption(item), width: 0.22 * width) < height {
    grid(columns: (76%, 22%), column-gutter: 2%, drawn(beside), small-caption(item))
  } else {
    block(spacing: 0pt, width: 100%, drawn(under))
    small-caption(item)
  }
}

// In the largest size that fits one slide. What fits in none runs on to the next.
#let largest(sizes, make) = {
  let fitting = sizes.find(size => height-of(make(size)) <= height)
  make(if fitting == none { sizes.at(1) } else { fitting })
}

#let shown(item, width) = {
  if item.kind == "paragraph" {
    let runs-on = item.text.match(regex("^\\p{Ll}")) != none
    for (i, sentence) in item.sentences.enumerate() {
      let marker = if i > 0 or not runs-on { text(accent)[•] }
      block(
        breakable: false, sticky: i + 1 == item.sentences.len() and item.at("leads", default: false),
        grid(columns: (1em, 1fr), align: top, marker, words(sentence)),
      )
    }
  } else if item.kind == "formula" {
    block(width: 100%, breakable: false, context align(center, fitted(words(item), width)))
  } else if item.kind == "figure" { figure-slide(item) }
  else if item.kind == "table" {
    largest((21pt, 18pt, 16pt), size => {
      small-caption(item)
      block(width: 100%, text(size, ruled(item, width, padding: 0.3em)))
    })
  } else if item.kind == "verbatim" { verbatim(item, width) }
  else if item.kind == "heading" { block(sticky: true, strong(words(item))) }
  else { words(item) }
}

#let passage(items, width) = largest((23pt, 21pt, 19pt), size => text(size, {
  for (i, item) in items.enumerate() {
    shown(item + (leads: items.at(i + 1, default: item).kind == "formula"), width)
  }
}))

#let boxed(item) = largest((23pt, 21pt, 19pt), size => text(size, panel(item.style, {
  if item.title != none { block(sticky: true, text(tones.at(item.style).first(), strong(words(item.title)))) }
  for part in item.blocks { shown(part, width - 2 * size) }
})))

// An idea is a paragraph with its formulas and the words that finish its sentence.
#let continues(idea, item, next) = {
  let last = idea.last()
  let is-text(it) = it.kind in ("paragraph", "formula", "prose", "verbatim", "heading")
  let fits() = height-of((idea + (item,)).map(it => shown(it, width)).join()) < height
  let is-remark = item.kind == "paragraph" and next.kind != "formula" and item.text.len() < 200
  if idea.any(it => it.kind == "table") { return last.kind == "table" and is-remark and fits() }
  is-text(last) and is-text(item) and item.kind != "heading" and (
    last.kind == "heading" or item.kind == "formula" or last.text.ends-with(":")
      or item.text.match(regex("^\\p{Ll}")) != none
      // A short remark stays with what it remarks on.
      or (is-remark or idea.len() == 1 and last.text.len() < 200) and fits()
  )
}

#page(fill: accent, margin: 22mm, align(horizon, {
  set text(white)
  if chapter.label != "" { block(text(22pt)[Chapter #chapter.label]) }
  block(text(44pt, words(chapter.title)))
  block(spacing: 1.3em, line(length: 40mm, stroke: 1.5pt + white))
  block(text(if data.title.len() > 120 { 16pt } else { 24pt }, data.title))
  block(text(17pt, data.subtitle))
  place(bottom, dy: 14mm, text(9pt, { if data.credit != "" { block(below: 0.8em, data.credit) }; imprint(data) }))
}))

#context {
  let ideas = ()
  let items = chapter.blocks.filter(item => not item.at("notes", default: false) and item.kind not in ("new-page", "sign-off"))
  for (i, item) in items.enumerate() {
    let next = items.at(i + 1, default: item)
    let is-section(it) = it.kind == "heading" and it.level == 2
    if ideas.len() > 0 and not is-section(ideas.last().last()) and continues(ideas.last(), item, next) {
      ideas.last().push(item)
    } else { ideas.push((item,)) }
  }
  let (title, bookmark) = (words(chapter.title), none)
  for idea in ideas {
    let first = idea.first()
    if first.kind == "heading" and first.level == 2 {
      title = if first.number != "" { first.number + h(0.7em) } + words(first)
      bookmark = heading(title)
      continue
    }
    if first.kind == "exercise" {
      slide([Exercise #first.number], bookmark + passage(first.blocks, width))
    } else {
      slide(title, bookmark + if first.kind == "box" { boxed(first) } else { passage(idea, width) })
    }
    bookmark = none
  }
}
