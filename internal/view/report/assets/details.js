// The panel beside the ladder when a row is selected.

function drawSteps(steps = []) {
  const { failed = [], passed } = Object.groupBy(steps, (step) => (step.failure ? "failed" : "passed"));
  return [
    failed.map((step) => section("Failed step",
      el(".versus", el(".pass", el("b", "Expected"), explained(step.expected)), el(".fail", el("b", "Actual"), explained(step.failure))))),
    section("The test expected", list("ul.steps", passed, (step) => [verdictMark("pass"), el("span", explained(step.expected))])),
  ];
}

function drawMessage(message, explainChoice) {
  if (message.fields) {
    return [
      section(explained("ISUP"), fieldList(message.fields)),
      section(el("span", explained("On the wire, in M3UA")), el(".wire", el(".line", message.text))),
    ];
  }
  const { head, body } = readMessage(message);
  const lines = body.length > 0 ? [...head, { name: "", text: "" }, ...body] : head;
  return section(["Message", el(".spacer"), explainChoice], el(".text", drawLines(lines)));
}

// drawDiameter shows the AVPs in words, one to a line. A line without a name is part of a document.
function drawDiameter(message) {
  const lines = message.text.trimEnd().split("\n").map((text, i) => {
    const name = /^ *[A-Z][\w -]*(?=:)/.exec(text)?.[0];
    return { name: name ?? "", text, start: i === 0, header: Boolean(name), xml: !name };
  });
  return section(explained("Diameter"), el(".text", el(".wire", lines.map((line) => el(".line", lineContent(line))))));
}

function rowDetails(selected, chart, { closeButton, explainChoice }) {
  const rowOf = (number) => number && chart.all.rows.find((other) => other.packet === number);
  const linkTo = (other) => el("a", { href: href(atRow(other)) }, `${other.label} from ${other.from}, ${other.frame ? "frame" : "no."} ${other.frame ?? other.packet}`);

  // A check that failed on a message shows that message.
  const row = (selected.kind === "check" && rowOf(selected.cause)) || selected;
  const [message, source, cause] = [chart.messages[row.packet], rowOf(row.source), rowOf(row.cause)];
  const heading = { check: "Check", note: "Decision", message: `${row.frame ?? row.packet}. ${row.label}` }[row.kind] ?? row.label;
  const marking = { group: groupOf(row) };
  const where = [row.to ? `${row.from} → ${row.to}` : row.from, explained(row.point), `${seconds(row.at)} s`];
  const meaning = row.diameter ? senseIn("diameter", row.label.split(" ").at(-1)) : senseIn("isup", message?.fields?.[0].value);

  return [
    el("header", el("h2", explained(heading, marking)), el(".spacer"), closeButton),
    el("p", where.filter(Boolean).map((part, i) => [i > 0 && " · ", part])),
    message && el("p.faint", el("small", message.link)),
    speechAt(row, chart),
    cause && cause !== source && el("p.faint", "After ", linkTo(cause)),
    row.remark && el("p.failure.inconclusive", row.remark),
    drawSteps(row.steps),
    meaning && section("What it is", el("p", `${meaning.expansion}. `, explained(meaning.meaning, marking))),
    section("Why", list("ul.reasons", row.why, (reason) => reasonText(reason, marking))),
    legend(clausesOf([row])),
    source && section(`What ${row.from} changed`, [el("p.faint", "Against ", linkTo(source)), drawDiff(chart.messages[source.packet], message)]),
    message && (row.diameter ? drawDiameter(message) : drawMessage(message, explainChoice)),
  ];
}
