// A statement on two sides of A4. `s` holds its texts, and `look` the fund's colours and logo.
// Rows and columns have fixed sizes where they can: Typst lays out an `auto` one two or three times.

#let soft = rgb("#535c64")
#let rule = rgb("#d9dee2")
#let paid = rgb("#b9c2c9")
#let bold = text.with(weight: 600)
#let small = text.with(size: 9pt, fill: soft)

// A word too long for its line may break anywhere.
#let wrapping(line) = {
  if line.split().all(word => word.len() < 30) { line } else { line.clusters().map(box).join() }
}
#let lines(texts) = texts.map(wrapping).join(linebreak())
#let line-count(texts, width) = texts.map(line => calc.max(1, calc.ceil(line.len() / width))).sum(default: 0)

#let letterhead(s, look) = {
  if look.logo != none {
    let logo = image.with(look.logo, alt: s.fund)
    place(context if measure(logo(height: 12mm)).width > 85mm { logo(width: 85mm) } else { logo(height: 12mm) })
  }
  place(dy: if look.logo == none { 0mm } else { 15mm }, block(
    width: 85mm, bold(size: if s.fund.len() > 60 { 10pt } else { 15pt }, fill: rgb(look.ink), s.fund),
  ))
  // Many lines are run together, to stay clear of the window.
  let contact = if line-count(s.contact, 50) > 7 { (s.contact.join(" · "),) } else { s.contact }
  place(dx: 95mm, block(width: 75mm, small(size: if contact == s.contact { 9pt } else { 7.5pt }, lines(contact))))
  // The address starts 52 mm from the top, and 20 or 115 mm from the left.
  let is-right = look.window == "right"
  place(dx: if is-right { 0mm } else { 95mm }, dy: 36mm, grid(
    columns: (31mm, 44mm), row-gutter: 2.4mm,
    ..s.details.map(((label, value)) => (small(label), text(size: 9pt, wrapping(value)))).flatten(),
  ))
  let needed = line-count(s.recipient, 42)
  place(dx: if is-right { 95mm } else { 0mm }, dy: 36mm, block(width: 75mm, {
    set text(size: if needed > 10 { 6.5pt } else if needed > 6 { 8pt } else { 11pt })
    bold(wrapping(s.recipient.first()))
    if s.recipient.len() > 1 { linebreak() + lines(s.recipient.slice(1)) }
  }))
  block(height: 68mm)
}

#let headline(s, look) = block(width: 100%, height: 34mm, fill: rgb(look.ink), radius: 2mm, below: 3mm, {
  set text(fill: white, size: 12pt)
  set par(leading: 4mm)
  for (index, figure) in s.headlines.enumerate() {
    place(horizon, dx: 7mm + index * 82mm, {
      figure.label + "\n"
      bold(size: if s.headlines.len() > 1 { 24pt } else { 36pt }, figure.amount)
      " " + figure.per_year + "\n" + figure.per_month
    })
  }
})

#let sum-table(sum, look, em, row) = {
  let last = sum.rows.len() + 1
  let widest = calc.max(..(..sum.rows, sum.total).map(line => line.last().clusters().len()))
  table(
    columns: (1fr, 1.3 * em, (widest * 0.52 + 0.8) * em),
    rows: row,
    align: (left + horizon, center + horizon, right + horizon),
    inset: (x: 0.35 * em, y: if row == auto { 0.42 * em } else { 0pt }),
    fill: (_, y) => if y == last { rgb(look.colour).lighten(91%) },
    stroke: none,
    table.header(table.cell(colspan: 3, bold(sum.title))),
    ..range(1, last).map(y => table.hline(y: y, stroke: 0.4pt + rule)),
    table.hline(y: last, stroke: 1pt + rgb(look.ink)),
    ..sum.rows.flatten(),
    ..sum.total.map(bold),
  )
}

#let sums(s, look) = if s.sums.len() == 1 { sum-table(s.sums.first(), look, 10.5pt, 7.5mm) } else {
  let tall = s.sums.chunks(2).map(pair => calc.max(..pair.map(sum => sum.rows.len())) + 2).sum()
  let (size, across) = if tall > 17 { (7.5pt, 3) } else if tall > 13 { (8.5pt, 2) } else { (9.5pt, 2) }
  set text(size: size)
  grid(
    columns: (1fr,) * across, column-gutter: 5mm, row-gutter: 3mm,
    ..s.sums.map(sum => sum-table(sum, look, size, auto)),
  )
}

#let chart(chart, look, height) = {
  let colour = rgb(look.colour)
  let step = calc.min(170mm / chart.bars.len(), 30mm)
  let drawn = for (index, bar) in chart.bars.enumerate() {
    let (lower, upper) = (height * bar.in_payment / 1000, height * bar.earned / 1000)
    let at(dy, body) = place(bottom + center, dx: step * (index + 0.5) - 85mm, dy: -dy, body)
    let is-strong = index + 1 == chart.bars.len() or chart.legend != ()
    if lower > 0pt { at(4mm, rect(width: step * 0.7, height: lower, fill: if chart.legend == () { colour } else { paid })) }
    if upper > 0pt { at(4mm + lower, rect(width: step * 0.7, height: upper, fill: if is-strong { colour } else { colour.lighten(45%) })) }
    if bar.labelled {
      at(0mm, text(fill: soft, bar.year))
      at(5.5mm + lower + upper, bar.amount)
    }
  }
  set text(size: 9pt)
  figure(alt: chart.description, block(width: 100%, height: height + 9mm, drawn))
  if chart.legend != () {
    for (label, fill) in chart.legend.zip((colour, paid)) {
      box(width: 2.2mm, height: 2.2mm, fill: fill) + h(1.5mm) + small(label) + h(5mm)
    }
  }
}

#let record(record, look) = {
  let ink = rgb(look.ink)
  let rows = record.tables.map(each => if each.title != "" { (each.title,) } + each.rows).join()
  let half = calc.ceil(rows.len() / 2)
  if type(rows.at(half - 1)) == str { half -= 1 }
  let height = calc.clamp(105 / calc.max(half, 1), 3.3, 5.2) * 1mm
  let cells(row) = if type(row) == str { table.cell(colspan: 4, bold(row)) } else {
    row.slice(0, 3) + (if row.last() != "" { text(fill: ink, size: 8.5pt, row.last()) },)
  }
  let part(rows) = table(
    columns: (11mm, 11mm, 24mm, 36.5mm),
    rows: (5.2mm, ..rows.map(row => if row.last().contains(";") { 7.5mm } else { height })),
    align: (left + horizon, right + horizon, right + horizon, left + horizon),
    inset: ((x: 1mm, y: 0pt),) * 3 + ((left: 2.5mm, rest: 0pt),),
    stroke: none,
    fill: (_, y) => if y > 0 and calc.even(y) { luma(245) },
    table.header(..record.columns.map(bold)),
    table.hline(stroke: 0.8pt + ink),
    ..rows.map(cells).flatten(),
  )
  set text(size: 9pt)
  set par(leading: 0.4em)
  let parts = if rows.len() <= 6 { (rows,) } else { (rows.slice(0, half), rows.slice(half)) }
  stack(dir: ltr, spacing: 5mm, ..parts.map(part))
  if record.key != "" { par(leading: 0.55em, small(record.key)) }
}

#let outlook(outlook, look) = {
  let ink = rgb(look.ink)
  let card(each) = block(
    width: 54.6mm, height: 25mm, radius: 1.5mm, inset: (left: 3mm, top: 3.5mm),
    stroke: 0.5pt + if each.normal { ink } else { rule },
    fill: if each.normal { rgb(look.colour).lighten(91%) },
    par(leading: 2mm, {
      bold(size: 9.5pt, each.label) + "\n"
      bold(size: 18pt, fill: ink, each.amount) + " " + each.per_month + "\n"
      small(each.per_year + "\n" + each.date)
    }),
  )
  if outlook.estimates != () { stack(dir: ltr, spacing: 3.1mm, ..outlook.estimates.map(card)) }
  par(if outlook.warning != "" { bold(size: 9pt, outlook.warning + " ") } + small(outlook.notes))
}

#let statement(s, look) = {
  set text(lang: s.language)
  set page(footer: small(size: 7.5pt, (s.fund, s.title + " " + str(s.year), s.member_id).join("  ·  ")))
  letterhead(s, look)
  heading(level: 1, s.title + " " + text(weight: 400, fill: soft, str(s.year)))
  if s.replacement != "" {
    block(width: 100%, fill: rgb("#fff3d1"), inset: 2.2mm, bold(size: 9pt, s.replacement))
  }
  headline(s, look)
  par(small(size: 10pt, s.headline_note))
  if s.sums != () {
    heading(level: 2, s.sums_heading)
    sums(s, look)
  }
  heading(level: 2, s.chart.heading)
  block(height: 1fr, layout(room => {
    let labels = if s.chart.legend == () { 13mm } else { 19mm }
    chart(s.chart, look, calc.clamp((room.height - labels) / 1mm, 5, 45) * 1mm)
  }))
  pagebreak()
  if s.record.tables != () {
    heading(level: 2, s.record.heading)
    record(s.record, look)
  }
  if s.outlook != none {
    heading(level: 2, s.outlook.heading)
    outlook(s.outlook, look)
  }
  set text(size: if s.paragraphs.map(each => each.last().len()).sum() > 1000 { 8.5pt } else { 10pt })
  for (title, body) in s.paragraphs {
    heading(level: 2, title)
    par(body)
  }
  if s.contact != () { v(2mm) + par(small((s.fund, ..s.contact).join("  ·  "))) }
}

// One statement, or a print shop's batch, in which each starts on a sheet of its own.
#let statements(all, look) = {
  let first = all.first()
  set document(
    title: first.title + " " + str(first.year),
    author: first.fund,
    date: datetime(year: first.year, month: 12, day: 31),
  )
  set page(
    paper: "a4",
    margin: (x: 20mm, top: 16mm, bottom: 17mm),
    background: place(top, rect(width: 100%, height: 4mm, fill: rgb(look.colour))),
  )
  set text(font: look.fonts, fallback: false, size: 10.5pt, fill: rgb("#1c2328"), ligatures: false, lang: first.language)
  set par(spacing: 2.8mm, leading: 0.6em)
  show heading.where(level: 1): set text(size: 22pt, weight: 600)
  show heading.where(level: 1): set block(above: 3mm, below: 5mm)
  show heading.where(level: 2): set text(size: 12.5pt, weight: 600, fill: rgb(look.ink))
  show heading.where(level: 2): set block(above: 6mm, below: 2.6mm)
  for (index, s) in all.enumerate() {
    if index > 0 { pagebreak(to: "odd") }
    statement(s, look)
  }
}
