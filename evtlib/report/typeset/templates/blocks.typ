// How each kind of block looks on an A4 page, in the book and in the brief.
#import "common.typ": *
#import "tables.typ": ruled

#let numbered(number) = if number == "" { none } else { (..) => number }

#let small-caption(item, width) = if has-caption(item) {
  set text(0.88em)
  set par(leading: 0.52em)
  align(center, block(sticky: item.kind == "table", align(left, caption(item))))
}

#let signatures(roles) = grid(
  columns: (auto, 1fr, 1fr, 0.55fr), column-gutter: 1.2em, row-gutter: 0.4em,
  ..roles.map(role => (
    block(height: 11mm, align(bottom, strong(role))), ..(grid.cell(stroke: (bottom: 0.5pt + muted))[],) * 3,
    [], ..("Name", "Signature", "Date").map(what => text(0.8em, muted, what)),
  )).flatten(),
)

// A block's content. `zoom` shrinks a figure. Needs context.
#let shown(item, width, height, tight: false, zoom: 1) = {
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
      for part in item.blocks { block(width: 100%, shown(part, width - 2em.to-absolute(), height)) }
    })
  } else if kind == "sign-off" {
    signatures(item.roles)
  } else if "lead" in item {
    par(item.lead + words(item))
  } else if kind == "paragraph" { par(words(item)) } else { words(item) }
}
