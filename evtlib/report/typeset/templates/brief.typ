// A few pages for a committee: no cover, contents or numbered sections.
#import "common.typ": *
#import "blocks.typ": shown
#import "paging.typ": flow, arranged, end, grouped, measured

#let data = json(bytes(sys.inputs.data))
#let margin = (x: 22mm, top: 18mm, bottom: 22mm)
#let (width, height) = (210mm - 2 * margin.x, 297mm - margin.top - margin.bottom)

#show: base.with(data, data.title)
#set text(size: 10.5pt)
#set par(justify: true, leading: 0.55em, spacing: 0.85em)
#set list(spacing: 0.65em)
#set enum(spacing: 0.65em)
#show heading: set par(justify: false, leading: 0.4em)
#show heading: set text(accent, hyphenate: false)
#show heading.where(level: 1): it => text(if data.title.len() > 60 { 15pt } else { 19pt }, weight: "regular", it.body)
#show heading.where(level: 2): it => text(13pt, it.body)
#show heading.where(level: 3): it => text(10.5pt, ink, it.body)

// Pages get parted from each other, so each says what it belongs to.
#set page(paper: "a4", margin: margin, numbering: "1", footer: context text(8.5pt, muted, grid(
  columns: (1fr, auto), column-gutter: 2em,
  emph(shortened(data.title)), counter(page).display("1 of 1", both: true),
)))

#let opening = block(width: 100%, inset: (bottom: 0.7em), stroke: (bottom: 0.8pt + accent), {
  heading(level: 1, data.title)
  block(above: 0.8em, text(muted, data.subtitle))
})

#let small-print = block(width: width, inset: (top: 0.7em), stroke: (top: hairline), text(8pt, muted, {
  if data.credit != "" { block(below: 0.6em, data.credit) }
  imprint(data)
}))
#let blocks = data.chapters.first().blocks
// Figures shrink with the type.
#let show-item(item, zoom) = {
  shown(item, width, height, tight: true, zoom: zoom * calc.min(1, calc.pow(text.size / 10.3pt, 2)))
}

// Whether the blocks would fill over half of the last page. Needs context.
#let ends-well() = {
  let (top, gap) = (measure(block(width: width, opening)).height, 1.2em.to-absolute())
  let groups = grouped(measured(blocks, show-item, width, height, 0.75))
  let order = grouped(arranged(groups, top, gap, show-item, width, height))
  order.last().last().size += measure(small-print).height + 1.6em.to-absolute()
  // The forecast of the breaks is rough, so it must also hold for a slightly taller page.
  (height, height + 16pt).all(room => {
    let (y, below) = (top, gap)
    for group in order {
      let reach = end(group, y, below)
      y = if reach <= room { reach } else if group.last().whole { end(group, 0pt, 0pt) } else { reach - room + 20pt }
      below = group.last().below
    }
    0.54 * height < y and y < 0.97 * height
  })
}

// The first of these sizes of type that leaves the last page over half full, or else the last.
#let fitting(size, ..others) = {
  set text(size: size)
  context if others.pos().len() == 0 or blocks.any(it => it.kind == "new-page") or ends-well() {
    flow(opening, blocks, show-item, width, height, 0.75)
    block(above: 1.6em, breakable: measure(small-print).height > height / 2, small-print)
  } else { fitting(..others) }
}
#fitting(10.3pt, 9.9pt, 10.7pt, 9.5pt, 11pt, 9.2pt, 11.3pt, 10.1pt)
