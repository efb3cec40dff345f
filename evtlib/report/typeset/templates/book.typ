// The whole report with its title page and contents, or one chapter alone.
#import "common.typ": *
#import "blocks.typ": numbered, shown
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
    block(inset: (bottom: 0.55em), stroke: (bottom: hairline), grid(
      columns: (1fr, auto), column-gutter: 2em, align: bottom, emph(shortened(data.title)),
      if chapter.numbering != none { (chapter.numbering)() + h(0.7em) } + chapter.body,
    ))
  }
}
// A chapter alone has no title page, so its imprint goes under its last page if there is room.
#let small-imprint = block(width: width, text(7pt, muted, imprint(data)))
#let fits-footer() = measure(small-imprint).height < 11mm
#set page(
  paper: "a4", margin: margin, header: running-head, numbering: "1",
  footer: context {
    align(center, text(9.5pt, muted, counter(page).display()))
    let is-last = here().page() == counter(page).final().first()
    if not is-book and is-last and fits-footer() { place(top, dy: 4mm, small-imprint) }
  },
)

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

#let is-appendix(label) = label.starts-with(regex("[A-Z]"))
#let opening(label, title, tight) = block(width: 100%, inset: (bottom: 0.9em), stroke: (bottom: 0.8pt + accent), {
  set par(justify: false, leading: 0.4em)
  let kind = if label == "" { none } else if is-appendix(label) { "Appendix " + label } else { "Chapter " + label }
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
    opening(label, title, tight), items, (item, zoom) => shown(item, width, height, tight: tight, zoom: zoom),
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
    block(text(9pt, imprint(data)))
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

#let (appendices, chapters) = (true, false).map(is-last => data.chapters.filter(c => is-appendix(c.label) == is-last))
#for it in chapters { chapter(it.label, words(it.title), it.blocks, tight: it.label == "") }

#let solutions = chapters.map(it => {
  let solved = it.blocks.filter(item => item.kind == "exercise" and item.solution.len() > 0)
  let title = (kind: "heading", level: 2, anchor: none, number: "") + it.title + (level: 2)
  if solved.len() > 0 and is-book { (title,) + solved.map(solution) } else { solved.map(solution) }
}).flatten()
#if solutions.len() > 0 { chapter("", [Solutions to the exercises], solutions) }
#for it in appendices { chapter(it.label, words(it.title), it.blocks) }
#if not is-book { context if not fits-footer() { block(above: 2em, small-imprint) } }
