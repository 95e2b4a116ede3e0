#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#1f3a5f")
#let marks = report.marks.join(" · ")

#set document(title: (..report.marks, report.title).join(" "), author: report.subtitle)
#set text(font: "Libertinus Serif", size: 10pt, number-width: "tabular", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: text(8pt, grid(columns: (1fr, auto), gutter: 1em, report.title, text(rgb("#b3261e"), strong(marks)))),
  footer: context text(7.5pt, grid(columns: (1fr, auto), report.footer, counter(page).display("1 of 1", both: true))),
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): it => block(
  above: 1.7em, below: 0.8em, width: 100%, sticky: true, stroke: (bottom: 0.6pt + ink), inset: (bottom: 4pt), text(13pt, it.body),
)
#show heading.where(level: 2): set text(10pt)

// A long word may break anywhere, so that it never runs out of its cell.
#let breakable(words) = words.replace(regex("\\S{30,}"), long => long.text.clusters().join("\u{200b}"))

#let lowered(words) = {
  show regex("_[A-Za-z]+"): it => sub(typographic: false, it.text.slice(1))
  words
}

#let ruled(part, size, stretch, spare: 0pt) = text(size, table(
  columns: part.wraps.map(wraps => if wraps and stretch { 1fr } else { auto }),
  align: (x, y) => (if part.right.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
  inset: (x, y) => (left: 0.5em + spare * int(part.right.at(x)), right: 0.5em + spare * int(not part.right.at(x)), y: 0.36em),
  stroke: (x, y) => (top: if y == 1 and part.header.first() != "" or y == part.rows.len() - part.totals + 1 { 0.4pt + ink }),
  fill: (x, y) => if y > 0 and calc.even(y) { rgb("#f2f5f9") },
  table.hline(stroke: 0.8pt + ink),
  ..if part.header.first() != "" { (table.header(..part.header.map(words => strong(lowered(words)))),) },
  ..part.rows.enumerate().map(((y, row)) => row.enumerate().map(((x, cell)) => {
    let cell = if part.wraps.at(x) and not stretch { box(width: 14em) } else if part.formulas { lowered(cell) } else { breakable(cell) }
    if part.totals > 0 and y == part.rows.len() - 1 { strong(cell) } else { cell }
  })).flatten(),
  table.hline(stroke: 0.8pt + ink),
))

// A narrow table is spread over the page; in a wide one the type shrinks.
#let fitted(part) = context {
  let room = page.width - 36mm
  let natural = measure(ruled(part, 9pt, false)).width
  let spare = if part.wraps.any(wraps => wraps) { 0pt } else { calc.max(0pt, (room - natural - 0.1pt) / part.header.len()) }
  ruled(part, calc.max(5.5pt, 9pt * calc.min(1, 0.995 * room / natural)), true, spare: spare)
}

#let letterhead = report.letterhead
#if letterhead == none {
  block(text(17pt, ink, strong(report.title)))
  block(text(12pt, report.subtitle))
} else {
  grid(
    columns: (1fr, auto),
    gutter: 8mm,
    (text(13pt, strong(report.subtitle)), ..letterhead.address).join(linebreak()),
    if letterhead.logo { image("logo.png", width: 55mm, height: 20mm, fit: "contain") },
  )
  block(above: 12mm, text(19pt, ink, strong(report.title)))
}
#if "SIMULATED" in report.marks {
  block(width: 100%, inset: 7pt, fill: rgb("#fdeceb"))[*SIMULATED.* These figures come from simulated instruments.]
}

#let signatures = block(breakable: false, above: 1.7em, {
  heading[Signatures]
  let blank(caption) = box(width: 100%, stroke: (top: 0.5pt), inset: (top: 3pt), text(8pt, caption))
  grid(
    columns: (2fr, 1fr),
    column-gutter: 12mm,
    ..report.signers.map(((role, name)) => (role + ": " + name, "Date").map(caption => v(11mm) + blank(caption))).flatten(),
  )
})

#for (number, section) in report.sections.enumerate() {
  heading(section.title)
  for part in section.parts {
    if part.kind == "text" {
      block(sticky: letterhead != none, par(part.text))
    } else if part.kind == "figures" and part.files.len() == 1 {
      align(center, image(part.files.first(), width: if letterhead == none { 58% } else { 72% }))
    } else if part.kind == "figures" {
      grid(columns: (1fr, 1fr), gutter: 4mm, ..part.files.map(file => image(file, width: 100%)))
    } else {
      block(above: 1.3em, breakable: part.rows.len() > (if letterhead == none { 26 } else { 47 }) or part.wraps.any(wraps => wraps) and part.totals == 0, {
        if part.title != section.title { heading(level: 2, part.title) }
        fitted(part)
        if part.note != "" { block(above: 0.6em, text(8pt, part.note)) }
      })
    }
  }
  // They stand under the results that are signed, and so never alone on a last page.
  if number == 0 { signatures }
  if number == 0 and letterhead != none and report.sections.len() > 1 { pagebreak(weak: true) }
}
#if letterhead != none { place(bottom + center, dy: 4mm, text(9pt, emph(letterhead.end))) }
