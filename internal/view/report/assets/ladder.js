// Draws a ladder. What the lanes and rows are was decided in package ladder.

const dialogColours = 6;
const hasFailed = (row) => row.steps?.some((step) => step.failure);
const verdictOf = (row) => row.steps && (hasFailed(row) ? "fail" : "pass");

const reasonText = ({ text, clause }, marking) => [explained(text, marking), clause && [" ", el("span.clause.faint", cited(clause, marking))]];

// drawLadder returns the chart, without the rows of the folded phases.
function drawLadder(ladder, folded, onFold) {
  const inherited = folded.has("preamble") && speechAfter(ladder.rows.filter((row) => row.phase === "preamble"));
  const shown = [inherited || [], ladder.rows.filter((row) => !folded.has(row.phase))].flat();
  const used = new Set(shown.flatMap((row) => [row.from, row.to, ...(row.paths ?? []).flatMap((path) => [path.left, path.right])]));
  const lanes = ladder.lanes.filter((lane) => used.has(lane.id));
  const places = new Map(lanes.map((lane, i) => [lane.id, i]));

  const phases = [...Map.groupBy(ladder.rows, (row) => row.phase)].map(([phase, rows]) => [
    phase !== "body" && drawFold(phase, rows, folded.has(phase), onFold),
    !folded.has(phase) && rows.map((row, i) => drawRow(row, rows[i - 1], places)),
    phase === "preamble" && inherited && drawRow(inherited, undefined, places),
    phase === "preamble" && !folded.has(phase) && drawFold(phase, rows, false, onFold, "End of the preamble"),
  ]);
  const lastFrame = shown.reduce((last, row) => Math.max(last, row.frame ?? 0), 0);
  const number = lastFrame > 0 && `${0.55 * Math.max(5, String(lastFrame).length)}rem`;
  return el(".sheet", { "--lanes": Math.max(lanes.length, 1), "--number": number },
    el(".lanes", el(".gutter", el("span", lastFrame > 0 ? "Frame" : "No."), el("span", "Time, s"), el("span")), el(".names", drawSides(lanes), lanes.map(drawLane))),
    phases,
    legend(clausesOf(shown.filter((row) => preferences.why || row.kind === "note"))));
}

function drawLane(lane) {
  return el(lane.iut ? ".lane.iut" : ".lane",
    el("b", { title: [lane.name, lane.role, lane.addr].join(" ") }, lane.name),
    el("small", explained(lane.side ?? lane.role), lane.iut && explained(" · IUT")));
}

function drawFold(phase, rows, isFolded, onFold, text) {
  const messages = counted(rows.filter((row) => row.kind === "message").length, "message");
  if (isFolded && !rows.some((row) => row.packet)) return null;
  text ??= `${isFolded ? "▸" : "▾"} ${phase === "preamble" ? "Preamble" : "Postamble"}: ${messages}`;
  return el("button.fold", { name: phase, "aria-expanded": String(!isFolded), onclick: () => onFold(phase) }, text);
}

// The keyboard reaches a row's terms in the panel, which repeats them.
const inRow = (row) => ({ quiet: true, group: groupOf(row) });

function drawRow(row, above, places) {
  const marking = inRow(row);
  const from = places.get(row.from) ?? 0;
  const prose = (kind, ...text) => el(`.prose.${kind}.${from >= places.size / 2 ? "far" : ""}`, { "--a": from }, text);
  let content;
  if (row.kind === "wait") {
    content = el("span.label", row.label);
  } else if (row.kind === "speech") {
    content = drawPaths(row, places);
  } else if (row.to) {
    content = [
      drawArrow(row, from, places.get(row.to), places.size),
      row.why?.map((reason) => prose("why", reasonText(reason, marking))),
    ];
  } else if (row.kind === "note") {
    content = prose("", reasonText(row.why[0], marking));
  } else {
    content = prose("", row.steps && [verdictMark(verdictOf(row)), " "], row.steps && "Expected ", explained(row.label, marking));
  }
  return el(`.row.${row.kind}.${verdictOf(row) ?? ""}`, { "data-seq": row.seq, "data-message": row.packet },
    el(".gutter", el("span", row.frame ?? row.packet), el("span", row.seq && seconds(row.at)), el("span", explained(row.point, marking))),
    el(".track", drawSpeakers(row, places), drawTimers(row, above, places), content));
}

function drawArrow(row, from, to, lanes) {
  const classes = [
    to <= from ? "left" : "right", row.diameter && "diameter",
    from === to ? "self" : from + to >= lanes && "far", row.response && "response", row.lost && "lost",
  ];
  const colour = row.dialog && `var(--dialog-${((row.dialog - 1) % dialogColours) + 1})`;
  return el(`.arrow.${classes.filter(Boolean).join(".")}`, { "--a": Math.min(from, to), "--b": Math.max(from, to), "--colour": colour },
    el("span.label",
      row.steps && [verdictMark(verdictOf(row)), " "],
      explained(row.label, inRow(row)),
      row.detail && el("small", row.diameter ? " " : " +", explained(row.detail, inRow(row))),
      row.remark && el("small.remark", ` ${row.remark}`)));
}

function drawTimers(row, above, places) {
  const before = above?.timers ?? [];
  const after = row.timers ?? [];
  return [...new Set([...before, ...after])].filter((lane) => places.has(lane)).map((lane) => {
    const starts = row.kind === "timer-start" && !before.includes(lane);
    return el(`.timer.${starts ? "starts" : ""}.${after.includes(lane) ? "" : "ends"}`, { "--a": places.get(lane) });
  });
}
