// A statement on two sides of A4. `s` holds its texts, and `look` the fund's colours and logo.

#let soft = rgb("#535c64")
#let rule = rgb("#d9dee2")
#let paid = rgb("#b9c2c9")
#let bold = text.with(weight: 600)
#let small = text.with(size: 8.5pt, fill: soft)

// A word too long for its line may break anywhere.
#let wrapping(line) = if line.contains(regex("\S{30}")) { line.clusters().map(box).join() } else { line }
#let lines(texts) = texts.map(wrapping).join(linebreak())

#let letterhead(s, look) = {
  let ink = rgb(look.ink)
  let sender = {
    if look.logo != none {
      block(below: 2mm, image(look.logo, alt: s.fund, height: 12mm))
    }
    bold(size: 14pt, fill: ink, s.fund)
  }
  let details = grid(
    columns: (auto, 1fr), column-gutter: 4mm, row-gutter: 2.2mm,
    ..s.details.map(((label, value)) => (small(label), text(size: 8.5pt, wrapping(value)))).flatten(),
  )
  let name = s.recipient.first()
  let is-long = s.recipient.len() > 5 or s.recipient.any(line => line.len() > 60)
  let recipient = text(size: if is-long { 8.5pt } else { 10.5pt }, {
    bold(wrapping(name))
    if s.recipient.len() > 1 { linebreak() + lines(s.recipient.slice(1)) }
  })
  // The address starts 52 mm from the top, and 20 or 115 mm from the left.
  let columns = (columns: (1fr, 75mm), column-gutter: 20mm)
  block(height: 36mm, below: 0pt, grid(..columns, sender, small(lines(s.contact))))
  let pair = if look.window == "right" { (details, recipient) } else { (recipient, details) }
  block(above: 0pt, grid(columns: (0pt, 95mm, 75mm), v(31mm), pad(right: 15mm, pair.first()), pair.last()))
}

#let headline(s, look) = block(
  width: 100%, fill: rgb(look.ink), radius: 2mm, inset: (x: 7mm, y: 5.5mm), below: 2.5mm,
  grid(
    columns: s.headlines.map(_ => 1fr),
    ..s.headlines.map(figure => text(fill: white, size: 11pt, {
      figure.label
      linebreak()
      bold(size: if s.headlines.len() > 1 { 24pt } else { 34pt }, figure.amount)
      " " + figure.per_year
      linebreak()
      figure.per_month
    })),
  ),
)

#let sum-table(sum, look, roomy) = table(
  columns: (1fr, auto, auto),
  align: (left, center, right),
  inset: (x: 1.5mm, y: if roomy { 2mm } else { 1.3mm }),
  fill: (_, y) => if y == sum.rows.len() + 1 { rgb(look.colour).lighten(91%) },
  stroke: (_, y) => if y == sum.rows.len() + 1 { (top: 1pt + rgb(look.ink)) } else if y > 0 { (top: 0.4pt + rule) },
  table.header(table.cell(colspan: 3, bold(sum.title))),
  ..sum.rows.flatten(),
  ..sum.total.map(bold),
)

#let sums(s, look) = if s.sums.len() == 1 { sum-table(s.sums.first(), look, true) } else {
  set text(size: if s.sums.len() > 4 { 7.5pt } else { 9pt })
  grid(
    columns: (1fr,) * if s.sums.len() > 4 { 3 } else { 2 }, column-gutter: 6mm, row-gutter: 3mm,
    ..s.sums.map(sum => sum-table(sum, look, s.sums.len() == 2)),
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
  set text(size: 8.5pt)
  figure(alt: chart.description, block(width: 100%, height: height + 9mm, drawn))
  if chart.legend != () {
    for (label, fill) in chart.legend.zip((colour, paid)) {
      box(width: 2.2mm, height: 2.2mm, fill: fill) + h(1.5mm) + small(label) + h(5mm)
    }
  }
}

#let record(record, look) = {
  let ink = rgb(look.ink)
  let rows = record.tables.map(each => (if each.title != "" { (each.title,) } else { () }) + each.rows).join()
  let half = calc.ceil(rows.len() / 2)
  if type(rows.at(half - 1)) == str { half -= 1 }
  let cells(row) = if type(row) == str { table.cell(colspan: 4, bold(row)) } else {
    row.slice(0, 3) + (if row.last() != "" { text(fill: ink, row.last()) },)
  }
  let part(rows) = table(
    columns: (10mm, 10mm, 23mm, 1fr),
    align: (left, right, right, left),
    inset: (x, _) => (left: if x == 3 { 3mm } else { 1mm }, right: 0.5mm, y: if half > 24 { 0.75mm } else { 1.1mm }),
    stroke: none,
    fill: (_, y) => if y > 0 and calc.even(y) { luma(245) },
    table.header(..record.columns.map(bold)),
    table.hline(stroke: 0.8pt + ink),
    ..rows.map(cells).flatten(),
  )
  set text(size: 8.5pt)
  let parts = if rows.len() <= 6 { (rows,) } else { (rows.slice(0, half), rows.slice(half)) }
  grid(columns: (1fr, 1fr), column-gutter: 5mm, ..parts.map(part))
  if record.key != "" { par(small(record.key)) }
}

#let outlook(outlook, look) = {
  let ink = rgb(look.ink)
  let card(each) = block(
    width: 100%, radius: 1.5mm, inset: 3mm,
    stroke: 0.5pt + if each.normal { ink } else { rule },
    fill: if each.normal { rgb(look.colour).lighten(91%) },
    text(size: 9pt, {
      bold(each.label)
      linebreak()
      bold(size: 17pt, fill: ink, each.amount)
      " " + each.per_month
      linebreak()
      small(each.per_year + "\n" + each.date)
    }),
  )
  if outlook.estimates != () {
    grid(columns: (1fr,) * 3, column-gutter: 3mm, ..outlook.estimates.map(card))
  }
  par(if outlook.warning != "" { bold(size: 8.5pt, outlook.warning + " ") } + small(outlook.notes))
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
  par(small(size: 9pt, s.headline_note))
  if s.sums != () {
    heading(level: 2, s.sums_heading)
    sums(s, look)
  }
  heading(level: 2, s.chart.heading)
  chart(s.chart, look, if s.sums.len() > 2 { 12mm } else { 30mm })
  pagebreak()
  if s.record.tables != () {
    heading(level: 2, s.record.heading)
    record(s.record, look)
  }
  if s.outlook != none {
    heading(level: 2, s.outlook.heading)
    outlook(s.outlook, look)
  }
  set text(size: 9.5pt)
  for (title, body) in s.paragraphs {
    heading(level: 2, title)
    par(body)
  }
  if s.contact != () { par(small((s.fund, ..s.contact).join("  ·  "))) }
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
  set text(font: look.fonts, fallback: false, size: 10pt, fill: rgb("#1c2328"), ligatures: false, lang: first.language)
  set par(spacing: 2.8mm, leading: 0.6em)
  show heading.where(level: 1): set text(size: 22pt, weight: 600)
  show heading.where(level: 1): set block(above: 3mm, below: 5mm)
  show heading.where(level: 2): set text(size: 12pt, weight: 600, fill: rgb(look.ink))
  show heading.where(level: 2): set block(above: 6mm, below: 2.6mm)
  for (index, s) in all.enumerate() {
    if index > 0 { pagebreak(to: "odd") }
    statement(s, look)
  }
}
