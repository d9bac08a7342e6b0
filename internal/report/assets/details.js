// The panel beside the ladder when a row is selected.

function drawSteps(steps) {
  const [failed, passed] = [true, false].map((want) => steps?.filter((step) => Boolean(step.failure) === want));
  return [
    failed?.map((step) => section("Failed step",
      el(".versus", el(".pass", el("b", "Expected"), step.expected), el(".fail", el("b", "Actual"), step.failure)))),
    section("The test expected", list("ul.steps", passed, (step) => [verdictMark("pass"), step.expected])),
  ];
}

function drawMessage(message, explainButton) {
  const { head, body } = readMessage(message);
  if (message.fields) {
    return [section("ISUP", fieldList(message.fields)), section("On the wire, in M3UA", el(".wire", el(".line", message.text)))];
  }
  const lines = body.length > 0 ? [...head, { name: "", text: "" }, ...body] : head;
  return section(["Message", el(".spacer"), explainButton], el(".text", drawLines(lines)));
}

// rowDetails describes a row of the whole ladder.
function rowDetails(row, chart, { closeButton, explainButton }) {
  const linkTo = (number) => {
    const other = chart.all.rows.find((candidate) => candidate.packet === number);
    return other && el("a", { href: href(atRow(other)) }, `${other.label} from ${other.from}, no. ${number}`);
  };
  // A failed check shows the message that it judged.
  const message = chart.messages[row.kind === "check" ? row.cause : row.packet];
  const received = chart.messages[row.source];
  const cause = row.kind !== "check" && row.cause && row.cause !== row.source && linkTo(row.cause);
  const where = [row.to ? `${row.from} → ${row.to}` : row.from, row.point, `${seconds(row.at)} s`];

  return [
    el("header", el("h2", row.kind === "check" ? "Check" : [row.packet && `${row.packet}. `, row.kind === "note" ? "Decision" : row.label]), el(".spacer"), closeButton),
    el("p", where.filter(Boolean).join(" · ")),
    message && el("p.faint", message.link),
    cause && el("p.faint", "After ", cause),
    row.remark && el("p.failure.inconclusive", row.remark),
    drawSteps(row.steps),
    section("Why", list("ul.reasons", row.why, reasonText)),
    row.kind === "query" && section(`What ${row.to} answered`, row.detail && el("p", row.detail)),
    received && section(`What ${row.from} changed`, [el("p.faint", "Against ", linkTo(row.source)), drawDiff(received, message)]),
    message && drawMessage(message, explainButton),
  ];
}
