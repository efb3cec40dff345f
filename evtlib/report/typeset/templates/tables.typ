// Tables with three rules and no grid, as wide as they need to be and never wider than the page.
#import "common.typ": *

#let gutter = 1.1em
#let widest(items) = measure(items.map(item => [#item]).join(linebreak())).width
#let longest-word(cells) = {
  let all = cells.filter(cell => "typst" not in cell or "$" not in cell.typst)
  all.map(cell => cell.text.split(" ")).flatten().sorted(key: word => -word.len()).at(0, default: "")
}

// "421.8 (172.2 to 2,027)" as its value and its limits, or none.
#let estimate(cell) = if "typst" not in cell {
  let found = cell.text.match(regex("^(\\S+) (\\(\\S+ to \\S+\\))$"))
  if found != none { found.captures }
}

// One column's cells, and the widths that it would like and that it can bear.
#let column(head, cells, is-right, stacked) = {
  let parts = cells.map(estimate)
  let limits = parts.filter(part => part != none).map(part => part.last())
  let shown = cells.map(words)
  if is-right and limits.len() > 0 {
    // In ems, to shrink with the type.
    let room = widest(limits) / 1em.to-absolute() * 1em
    shown = shown.zip(parts).map(((cell, part)) => {
      if part == none { cell }
      else if stacked { part.first() + linebreak() + text(muted, part.last()) }
      else { part.first() + sym.space.nobreak + box(width: room + 0.15em, align(right, text(muted, part.last()))) }
    })
  }
  let body = widest(shown + ("",))
  let least = if is-right { body } else {
    calc.max(calc.min(body, 10em.to-absolute()), widest((longest-word(cells),)))
  }
  let title = widest((strong(words(head)),))
  let word = widest((strong(longest-word((head,))),))
  (cells: shown, liked: calc.max(body, title) + 0.1pt, least: calc.max(least, word, title / 2.6) + 0.1pt)
}

// The columns, and the factor by which the type must shrink. Needs context.
#let plan(item, width) = {
  let header = item.right.enumerate().map(((j, _)) => item.header.at(j, default: (text: "")))
  let gaps = gutter.to-absolute() * header.len()
  let attempt(stacked) = {
    let columns = header.enumerate().map(((j, head)) => {
      column(head, item.rows.map(row => row.at(j)), item.right.at(j), stacked)
    })
    let least = columns.map(c => c.least).sum() + gaps
    (header: header, columns: columns, least: least, factor: calc.min(1, width / least))
  }
  let best = attempt(false)
  if best.factor < 0.86 { best = attempt(true) }
  let wanted = best.columns.map(c => c.liked - c.least).map(x => calc.max(x, 0pt))
  let spare = calc.max(width - best.least, 0pt)
  let share = if wanted.sum() > 0pt { calc.min(1, spare / wanted.sum()) } else { 0 }
  let widths = best.columns.zip(wanted).map(((c, more)) => c.least + more * share)
  // A narrow table gets more air between its columns.
  let air = calc.min((spare - wanted.sum() * share) / header.len(), 1.2em.to-absolute())
  best + (widths: widths, gap: gutter.to-absolute() + air)
}

#let ruled(item, width, padding: 0.36em) = context {
  set par(justify: false, leading: 0.45em)
  set text(number-width: "tabular", hyphenate: false)
  let (header, columns, widths, gap, factor) = plan(item, width)
  let is-prose = columns.zip(widths, item.right).any(((c, w, r)) => not r and c.liked > w + 1pt)
  set text(size: factor * 1em)
  align(center, table(
    columns: widths.map(w => (w + gap) * factor),
    align: (x, y) => (if item.right.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (x: gap * factor / 2, y: padding + if y == 0 or is-prose { 0.12em } else { 0em }),
    stroke: none,
    table.header(
      table.hline(stroke: 0.08em + ink),
      ..header.map(head => strong(words(head))),
      table.hline(stroke: 0.04em + ink),
    ),
    ..range(item.rows.len()).map(i => columns.map(c => table.cell(breakable: false, c.cells.at(i)))).flatten(),
    table.hline(stroke: 0.08em + ink),
  ))
}
