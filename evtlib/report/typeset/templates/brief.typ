// A few pages for a committee: no cover, contents or numbered sections.
#import "common.typ": *
#import "blocks.typ": shown
#import "paging.typ": flow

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

#context flow(
  opening, data.chapters.first().blocks,
  (item, zoom) => shown(item, width, height, tight: true, zoom: zoom), width, height, 0.75,
)
#let small-print = block(width: width, inset: (top: 0.7em), stroke: (top: hairline), text(8pt, muted, {
  if data.credit != "" { block(below: 0.6em, data.credit) }
  imprint(data)
}))
#context block(above: 1.6em, breakable: measure(small-print).height > height / 2, small-print)
