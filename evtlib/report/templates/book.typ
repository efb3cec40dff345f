// The whole report with its title page and contents, or one chapter alone.
#import "common.typ": *
#import "tables.typ": ruled
#import "paging.typ": flow

#let data = json(bytes(sys.inputs.data))
#let is-book = data.form == "book"
#let margin = (x: 26mm, top: 27mm, bottom: 25mm)
#let (width, height) = (210mm - 2 * margin.x, 297mm - margin.top - margin.bottom)

#show: base.with(data, if is-book { data.title } else { data.chapters.first().title.text + ": " + data.title })
#set text(size: 11pt)
#set par(justify: true, leading: 0.62em, spacing: 0.95em)
#set list(spacing: 0.75em)
#set enum(spacing: 0.75em)
#show heading: set par(justify: false)
#show heading: set text(accent, hyphenate: false)
#show heading.where(level: 1): it => text(24pt, weight: "regular", it.body)
#show heading.where(level: 2): it => text(13pt, {
  if it.numbering != none { (it.numbering)() + h(0.8em) }
  it.body
})
#show heading.where(level: 3): it => text(11pt, ink, it.body)

#let running-head = context {
  let titles = query(heading.where(level: 1))
  let before = titles.filter(title => title.location().page() <= here().page())
  if before.len() > 0 and before.last().location().page() < here().page() {
    let chapter = before.last()
    set text(9pt, muted)
    set par(justify: false)
    let letters = data.title.clusters()
    let short = if letters.len() > 70 { letters.slice(0, 68).join() + "…" } else { data.title }
    block(inset: (bottom: 0.55em), stroke: (bottom: hairline), grid(
      columns: (1fr, auto), column-gutter: 2em, align: bottom, emph(short),
      if chapter.numbering != none { (chapter.numbering)() + h(0.7em) } + chapter.body,
    ))
  }
}
#set page(
  paper: "a4", margin: margin, header: running-head, numbering: "1",
  footer: context align(center, text(9.5pt, muted, counter(page).display())),
)

#let numbered(number) = if number == "" { none } else { (..) => number }

#let small-caption(item, width) = if has-caption(item) {
  set text(0.88em)
  set par(leading: 0.52em)
  align(center, block(sticky: item.kind == "table", align(left, caption(item))))
}

// A block's content. `zoom` shrinks a figure. Needs context.
#let shown(item, width, tight: false, zoom: 1) = {
  let kind = item.kind
  if kind == "heading" {
    let level = item.level
    if "anchor" not in item { strong(words(item)) } else {
      heading(level: level, numbering: numbered(item.number), outlined: item.number != "", words(item))
    }
  } else if kind == "formula" {
    align(center, fitted(words(item), width))
  } else if kind == "verbatim" {
    verbatim(item, width)
  } else if kind == "figure" {
    let natural = measure(picture(item))
    let factor = calc.min(1, width / natural.width, 0.8 * height / natural.height) * zoom
    block(below: 0.5em, width: 100%, align(center, picture(item, width: natural.width * factor)))
    small-caption(item, width)
  } else if kind == "table" {
    small-caption(item, width)
    set text(0.88em)
    block(above: 0.8em, width: 100%, ruled(item, width, padding: if tight { 0.29em } else { 0.36em }))
  } else if kind == "box" {
    set text(if item.style == "not-applicable" { muted } else { ink })
    panel(item.style, {
      if item.title != none {
        block(sticky: true, below: 0.7em, text(tones.at(item.style).first(), strong(words(item.title))))
      }
      for part in item.blocks { block(width: 100%, shown(part, width - 2em.to-absolute())) }
    })
  } else if "lead" in item {
    par(item.lead + words(item))
  } else if kind == "paragraph" { par(words(item)) } else { words(item) }
}

// An exercise or a solution as plain blocks, with its name run into the first.
#let led(lead, blocks) = {
  let runs-in = blocks.len() > 0 and blocks.first().kind == "paragraph"
  let (first, ..rest) = if runs-in { blocks } else { ((kind: "paragraph", text: ""),) + blocks }
  (first + (lead: text(accent, strong(lead)) + h(0.8em), alone: not runs-in),) + rest
}

#let place-of(kind, exercise) = label(kind + "-" + exercise.number)
#let statement(exercise) = {
  let name = [Exercise #exercise.number]
  if exercise.solution.len() > 0 { name = link(place-of("solution", exercise), name) }
  let blocks = led([#metadata(none)#place-of("exercise", exercise)#name], exercise.blocks)
  // Short exercises share a page, so that no chapter ends on a page with just one.
  blocks.map(item => item + (together: blocks.len() == 1))
}
#let solution(exercise) = {
  let name = link(place-of("exercise", exercise))[Solution #exercise.number]
  led([#metadata(none)#place-of("solution", exercise)#name], exercise.solution)
}

#let opening(label, title, tight) = block(width: 100%, inset: (bottom: 0.9em), stroke: (bottom: 0.8pt + accent), {
  set par(justify: false, leading: 0.4em)
  let kind = if label == "" { none } else if label == "A" { "Appendix A" } else { "Chapter " + label }
  let above = (kind, if not is-book { data.title }).filter(part => part != none)
  if is-book and not tight { v(10mm) }
  if above.len() > 0 { block(below: 1.2em, text(10.5pt, muted, above.join("  ·  "))) }
  heading(level: 1, numbering: numbered(label), title)
})

#let chapter(label, title, blocks, tight: false) = {
  pagebreak(weak: true)
  set text(10pt) if tight
  set par(leading: 0.52em) if tight
  set list(spacing: 0.62em) if tight
  let items = blocks.map(item => if item.kind == "exercise" { statement(item) } else { item }).flatten()
  context flow(
    opening(label, title, tight), items, (item, zoom) => shown(item, width, tight: tight, zoom: zoom),
    width, height, if tight { 0.72 } else { 1 },
  )
}

#if is-book {
  page(header: none, footer: none, numbering: none, {
    set par(justify: false, leading: 0.42em)
    set text(hyphenate: false)
    place(top + left, dx: -margin.x, dy: -margin.top, rect(width: 9mm, height: 297mm, fill: accent))
    v(2fr)
    block(text(if data.title.len() > 120 { 20pt } else { 32pt }, accent, data.title))
    block(above: 9mm, below: 8mm, line(length: 30mm, stroke: 1.2pt + accent))
    block(text(15pt, data.subtitle))
    if data.edition != "" { block(above: 7mm, text(13pt, muted, emph(data.edition))) }
    v(4fr)
    set par(leading: 0.6em)
    set text(10pt, muted)
    if data.credit != "" { block(data.credit) }
    block[Computed and typeset by evtlib.]
  })
  page(header: none, {
    block(below: 1.4em, text(24pt, accent)[Contents])
    set text(10pt)
    set par(justify: false)
    show outline.entry: it => {
      let is-chapter = it.level == 1
      set text(accent, weight: "bold") if is-chapter
      block(above: if is-chapter { 1.25em } else { 0.55em }, sticky: is-chapter, link(
        it.element.location(),
        grid(columns: (2.7em, 1fr, 2em), align: (left, left, right + bottom), it.prefix(), it.body(), it.page()),
      ))
    }
    context {
      let contents = outline(title: none, depth: 2)
      let entries = query(heading.where(outlined: true)).len()
      if entries <= 42 { contents } else { columns(2, gutter: 9mm, text(9.3pt, contents)) }
    }
  })
}

#let (appendices, chapters) = (true, false).map(is-last => data.chapters.filter(c => (c.label == "A") == is-last))
#for it in chapters { chapter(it.label, words(it.title), it.blocks, tight: it.label == "") }

#let solutions = chapters.map(it => {
  let solved = it.blocks.filter(item => item.kind == "exercise" and item.solution.len() > 0)
  let title = (kind: "heading", level: 2, anchor: none, number: "") + it.title + (level: 2)
  if solved.len() > 0 and is-book { (title,) + solved.map(solution) } else { solved.map(solution) }
}).flatten()
#if solutions.len() > 0 { chapter("", [Solutions to the exercises], solutions) }
#for it in appendices { chapter(it.label, words(it.title), it.blocks) }
