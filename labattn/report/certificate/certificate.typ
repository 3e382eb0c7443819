// Every value of `data` is a string, which Typst sets as it is. Never pass one to `eval`.
#let data = json(bytes(sys.inputs.data))
#let grey = luma(90)
#let tone = ("PASS": rgb("#0072b2"), "FAIL": rgb("#b84f00"), "INCONCLUSIVE": rgb("#8a6000")).at(data.verdict, default: grey)
#let stated(value) = if value == "" { text(fill: grey, style: "italic", "not stated") } else { value }
#let rule = 0.6pt + black

#set document(title: "Calibration certificate " + data.number + if data.simulated != "" { " (SIMULATED)" } else { "" })
#set text(size: 9.5pt, lang: "en", hyphenate: false, ligatures: false, number-width: "tabular")
#set par(spacing: 0.75em, leading: 0.55em)
#set page(
  paper: data.paper,
  margin: (x: 18mm, top: 18mm, bottom: 20mm),
  header: if data.simulated != "" { align(center, strong(data.simulated)) },
  background: if data.simulated != "" { rotate(-30deg, text(80pt, fill: luma(238), weight: "bold", "SIMULATED")) },
  footer: context text(8pt, fill: grey, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    [Certificate #data.number],
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading: it => block(above: 1.15em, below: 0.6em, sticky: true, text(11pt, it.body))
// A value stays on one line with its uncertainty.
#show regex("[0-9.]+ ± [0-9.]+"): box
// A long serial number has no space at which to break.
#show regex("\S{32,}"): it => it.text.clusters().map(box).join()

#grid(
  columns: (1fr, 1fr),
  column-gutter: 1.5em,
  align: (left + bottom, right + bottom),
  [#text(19pt, weight: "bold")[Calibration certificate] #v(-0.6em) #text(11pt)[Number #stated(data.number)]],
  {
    if data.logo != none { block(image(bytes(data.logo), height: 15mm, fit: "contain", alt: "Logo")) }
    if data.laboratory != "" { strong(data.laboratory) }
    if data.address != "" { linebreak() + data.address }
  },
)
#line(length: 100%, stroke: rule)
#if data.amendment != "" { block(fill: rgb("#fdf5e3"), inset: 6pt, width: 100%, data.amendment) }

#let facts(pairs) = grid(
  columns: (auto, 1fr),
  column-gutter: 1em,
  row-gutter: 0.55em,
  ..pairs.map(((name, value)) => (text(fill: grey, name), stated(value))).flatten(),
)
#grid(columns: (1fr, 1fr), column-gutter: 2em, facts(data.item), facts(data.conditions))

#block(above: 1.1em, stroke: 1pt + tone, grid(
  columns: (auto, 1fr),
  inset: 7pt,
  align: horizon,
  grid.cell(fill: tone, text(14pt, fill: white, weight: "bold", data.verdict)),
  {
    if data.specification != "" { par[*Specification:* #data.specification.] }
    for sentence in data.statement { par(sentence) }
  },
))

#let ruled(header, ..rest) = table(
  stroke: (_, row) => (bottom: if row == 0 { rule } else { 0.3pt + luma(205) }),
  inset: (x: 4pt, y: 2.7pt),
  table.header(..header),
  ..rest,
)

= Results
#block(sticky: true)[Each value is given ± U. #data.uncertainty]
#for shown in data.tables {
  let columns = shown.columns
  let cell(column, row) = if column.prominent { strong(column.cells.at(row)) } else { column.cells.at(row) }
  let title(column) = strong(column.heading) + if column.unit != "" { linebreak() + text(fill: grey, column.unit) }
  let rows = range(shown.failing.len())
  set text(9pt)
  block(breakable: rows.len() > 24, above: 1em, layout(room => {
    // Each column gets what it needs, and an equal share of the rest. If they do not fit, their text wraps.
    let needs = columns.map(column => measure(stack(title(column), ..rows.map(row => cell(column, row)))).width + 9pt)
    let spare = calc.min((room.width - needs.sum()) / columns.len(), 16mm)
    ruled(
      columns.map(title),
      columns: if spare > 0pt { needs.map(need => need + spare) } else { columns.len() },
      align: (at, row) => (if columns.at(at).is_text { left } else { right }) + if row == 0 { bottom } else { top },
      inset: (at, _) => (y: 2.7pt, right: 4pt, left: 4pt + if at > 0 and columns.at(at).is_text { calc.max(spare, 0pt) } else { 0pt }),
      fill: (_, row) => if row > 0 and shown.failing.at(row - 1) { rgb("#fbe6d6") },
      ..rows.map(row => columns.map(column => cell(column, row))).flatten(),
    )
  }))
  for note in shown.notes { par(text(8.5pt, fill: grey, note)) }
}

#if data.remarks != () [
  = Remarks
  #list(..data.remarks)
]

= Method
#data.method

#if data.rule != "" [
  = Decision rule
  #data.rule
]

// These two stay together, so that the signatures are never alone on a page.
#block(breakable: false, above: 1.15em)[
  = Traceability
  #data.traceability
  #if data.equipment != () {
    text(9pt, ruled(
      ("Role", "Instrument", "Serial number", "Certificate", "Calibration due").map(strong),
      columns: (auto, 1fr, auto, auto, auto),
      inset: (left: 4pt, right: 10pt, y: 2.7pt),
      ..data.equipment.map(item => (
        item.role,
        stated(item.name),
        item.serial,
        stated(item.certificate),
        stated(item.due) + if item.overdue { strong(" (overdue)") },
      )).flatten(),
    ))
  }

  = Authorisation
  // The sheet that is signed says what is being signed.
  #strong(data.title + ": " + data.verdict + ".") #data.scope
  #let field(label, value) = {
    block(width: 100%, stroke: (bottom: rule), inset: (top: 1.7em, bottom: 3pt), below: 0.4em, value + hide("|"))
    text(8.5pt, fill: grey, label)
  }
  #grid(
    columns: (2fr, 2fr, 1fr),
    column-gutter: 1.5em,
    align: bottom,
    ..data.signers.zip(("Date", "Date of issue")).map((((role, name), date)) => (
      field(role, name), field("Signature", ""), field(date, ""),
    )).flatten(),
  )
  #v(0.6em)
  #align(center, text(8.5pt, fill: grey)[End of certificate. Made by #data.origin.])
]
