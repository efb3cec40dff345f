// One chapter's deck at 16:9. Each slide takes exactly one page.
#import "common.typ": *
#import "tables.typ": ruled

#let data = json(bytes(sys.inputs.data))
#let chapter = data.chapters.first()
#let margin = (x: 16mm, top: 27mm, bottom: 12mm)
#let (width, height) = (288mm - 2 * margin.x, 162mm - margin.top - margin.bottom)
// A figure that is taller than this share of its width stands beside its text.
#let tall = 0.6

#show: base.with(data, chapter.title.text + ": " + data.title)
#set text(size: 22pt, hyphenate: false)
#set par(leading: 0.5em, spacing: 0.85em)
#set block(spacing: 0.85em)
#set list(spacing: 0.85em, indent: 0em)
#set enum(spacing: 0.85em)
#set page(width: 288mm, height: 162mm, margin: margin, header-ascent: 5mm, footer-descent: 4mm)
#show heading: none

// The functions below need context.
#let height-of(body, width) = measure(block(width: width, body)).height

// In the largest of these sizes that fits, or else shrunk until it does.
#let within(sizes, width, height, make) = {
  let sized(size) = block(width: width, text(size, make(size)))
  let body = sized(sizes.find(size => height-of(sized(size), width) <= height or size == sizes.last()))
  scale(calc.min(1, height / (height-of(body, width) + 0.1pt)) * 100%, reflow: true, body)
}

#let passage(items, width, height, sizes) = within(sizes, width, height, _ => for item in items {
  block(width: 100%, context {
    if item.kind == "formula" { align(center, fitted(words(item), width)) }
    else if item.kind == "verbatim" { verbatim(item, width) }
    else { words(item) }
  })
})

#let exhibit(item, width, height) = {
  let note = if has-caption(item) { block(width: width, text(13pt, muted, caption(item))) }
  let room = height - height-of(note, width) - 5mm
  let body = if item.kind == "table" {
    within((21pt, 18pt, 16pt), width, room, _ => ruled(item, width, padding: 0.35em))
  } else {
    let natural = measure(picture(item))
    picture(item, width: natural.width * calc.min(width / natural.width, room / natural.height))
  }
  stack(spacing: 4mm, block(width: width, align(center, body)), note)
}

#let body-of(slide) = {
  let item = slide.exhibit
  if item == none { return passage(slide.blocks, width, height - 1mm, (24pt, 22pt, 20pt, 18pt)) }
  if slide.blocks.len() == 0 { return exhibit(item, width, height) }
  let natural = if item.kind == "figure" { measure(picture(item)) }
  if natural != none and natural.height > tall * natural.width {
    grid(
      columns: (33%, 64%), column-gutter: 3%,
      passage(slide.blocks, 0.33 * width, height - 1mm, (21pt, 19pt)), exhibit(item, 0.64 * width, height),
    )
  } else {
    let above = passage(slide.blocks, width, 0.3 * height, (21pt, 19pt))
    let gap = if item.kind == "table" { 9mm } else { 4mm }
    stack(spacing: gap, above, exhibit(item, width, height - height-of(above, width) - gap))
  }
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

#for slide in chapter.blocks {
  page(
    header: context block(width: 100%, inset: (bottom: 3mm), stroke: (bottom: 1pt + accent), {
      within((25pt, 22pt), width, 15mm, _ => text(accent, weight: "bold", words(slide.title)))
    }),
    footer: context text(11pt, muted, grid(
      columns: (1fr, auto), fitted(data.title, 0.9 * width), counter(page).display(),
    )),
    { place(heading(words(slide.title))); place(horizon, context body-of(slide)) },
  )
}
