// Puts a chapter's blocks in an order that fills its pages.
//
// Typst can float a figure, but not "here if it fits". So the blocks are measured, and the page
// breaks foreseen: a figure that just misses is shrunk, and one that would leave a wide gap waits
// for the next page while the text after it moves up. Typst still makes the breaks, so a wrong
// forecast costs only some white space.

#let smallest-zoom = 0.84
// Shares of a page: the gap worth filling, and the tallest block that is kept in one piece.
#let wide-gap = 0.1
#let tallest-whole = (table: 0.6, figure: 1, box: 0.4, sign-off: 1, other: 0.2)

// The space above and below a block, in ems.
#let spacing(item) = {
  if item.kind == "heading" { if item.level == 2 { (2.1, 1.0) } else { (1.5, 0.85) } }
  else if item.kind in ("figure", "table") { (1.6, 1.7) }
  else if item.kind == "box" { (1.3, 1.3) }
  else if item.kind == "formula" { (1.05, 1.05) }
  else if "lead" in item { (1.35, 0.95) }
  else { (0.95, 0.95) }
}

#let measured(items, show-item, width, height, density) = items.enumerate().map(((i, item)) => {
  let body = show-item(item, 1)
  let size = measure(block(width: width, body)).height
  let next = items.at(i + 1, default: (kind: none)).kind
  let (above, below) = spacing(item).map(ems => (ems * density * 1em).to-absolute())
  (
    item: item, body: body, size: size, above: above, below: below,
    whole: size <= height * tallest-whole.at(item.kind, default: tallest-whole.other),
    sticky: next != none and (
      item.kind == "heading" or item.at("alone", default: false) or item.at("together", default: false)
        or (item.kind == "paragraph" and (next == "formula" or item.text.ends-with(":")))
    ),
  )
})

// Runs of blocks that must share a page.
#let grouped(blocks) = {
  let (groups, run) = ((), ())
  for it in blocks {
    run.push(it)
    if not it.sticky { groups.push(run); run = () }
  }
  groups
}

// Where a group ends if it starts at `y`, after a block that wants `below` under it.
#let end(group, y, below) = {
  for it in group {
    y += it.size + if y > 0pt { calc.max(below, it.above) } else { 0pt }
    below = it.below
  }
  y
}

#let is-float(group) = group.last().item.kind in ("figure", "table") and group.last().whole

#let arranged(groups, y, below, show-item, width, height) = {
  let (order, waiting) = ((), ())
  while groups.len() > 0 or waiting.len() > 0 {
    let group = groups.at(0, default: none)
    let excess = if group == none { 0pt } else { end(group, y, below) - height }
    // Only plain text may overtake: anything else would be read before what it refers to.
    let is-blocked = group == none or group.any(it => it.item.kind not in ("paragraph", "formula", "prose"))
    if waiting.len() > 0 and (is-blocked or excess > 0pt) {
      groups = waiting + groups
      (waiting, y) = ((), 0pt)
      continue
    }
    let _ = groups.remove(0)
    let last = group.last()
    if excess > 0pt and last.item.kind == "figure" {
      let picture = last.size - measure(block(width: width, show-item(last.item, 0.5))).height
      let zoom = 1 - (excess + 1pt) / calc.max(2 * picture, 1pt)
      if zoom >= smallest-zoom {
        group.last().body = show-item(last.item, zoom)
        group.last().size -= excess + 1pt
        excess = -1pt
      }
    }
    if excess > 0pt and y > 0pt and group.len() == 1 and is-float(group) and height - y > wide-gap * height {
      waiting.push(group)
      continue
    }
    y = if excess <= 0pt { end(group, y, below) } else if last.whole { end(group, 0pt, 0pt) } else {
      calc.rem(excess.pt(), height.pt()) * 1pt + 20pt
    }
    below = last.below
    order += group
  }
  order
}

// Needs context.
#let flow(opening, items, show-item, width, height, density) = {
  let below = (1.6em * density).to-absolute()
  block(below: below, sticky: true, opening)
  for (i, run) in items.map(item => if item.kind != "new-page" { item }).split(none).enumerate() {
    if i > 0 and run.len() > 0 { pagebreak(weak: true) }
    let groups = grouped(measured(run, show-item, width, height, density))
    let y = if i == 0 { measure(block(width: width, opening)).height } else { 0pt }
    for it in arranged(groups, y, below, show-item, width, height) {
      // Signatures share a page with the imprint, which says what was signed.
      let sticky = it.sticky or it.item.kind == "sign-off"
      block(width: 100%, above: it.above, below: it.below, breakable: not it.whole, sticky: sticky, it.body)
    }
  }
}
