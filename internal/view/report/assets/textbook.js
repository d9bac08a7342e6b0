// The textbook view: a call from left to right, with its sides and its speech.

const textbooks = new WeakMap();

// textbookOf returns that view of a chart, if it has one. Each row knows the speech that flows below it.
function textbookOf(chart) {
  if (chart.textbook && !textbooks.has(chart)) {
    const { lanes, ends, timers, speech } = chart.textbook;
    let running;
    let flowing;
    const rows = chart.all.rows.flatMap((row, i) => {
      running = timers[i] ?? running;
      const moved = { ...row, from: lanes[ends[2 * i] - 1]?.id, to: lanes[ends[2 * i + 1] - 1]?.id, timers: running, flowing };
      if (!speech[i]) return moved;
      flowing = speech[i].paths;
      return [moved, { ...speech[i], flowing }];
    });
    textbooks.set(chart, { lanes, rows });
  }
  return textbooks.get(chart);
}

// speechAfter returns the row of the speech that some rows leave flowing, if they do.
function speechAfter(rows) {
  const last = rows.findLast((row) => row.kind === "speech");
  return last?.paths && { ...last, timers: rows.at(-1).timers };
}

// drawSides names each run of lanes that stand on one side.
function drawSides(lanes) {
  if (!lanes.some((lane) => lane.group)) return null;
  const starts = lanes.flatMap((lane, i) => (i === 0 || lane.group !== lanes[i - 1].group ? i : []));
  return starts.map((start, i) => {
    const { group = "" } = lanes[start];
    const span = (starts[i + 1] ?? lanes.length) - start;
    const [kind, user] = group.split(/(?<=: )(.*)/s);
    return el(group ? ".side" : ".side.none", { "--span": span, title: group },
      user ? [el("span.long", kind), el("span.short", kind.slice(0, 4), ": "), user] : group);
  });
}

function drawPaths(row, places) {
  if (!row.paths) return el(".paths", el(".path.silent", { "--a": 0, "--b": places.size - 1 }, row.label));
  const states = { "early media": "early", "on hold": "held" };
  return el(".paths", row.paths.map((path) => {
    const [a, b] = [places.get(path.left), places.get(path.right)];
    const classes = [states[path.state], path.leftward && "leftward", path.rightward && "rightward"].filter(Boolean);
    return el(`.path.${classes.join(".")}`, { "--a": a, "--b": b, title: path.label },
      el("span.long", explained(path.label, inRow(row))), el("span.short", path.state));
  }));
}

// drawSpeakers thickens the lanes at which speech ends, unless it is held.
function drawSpeakers(row, places) {
  const lanes = (row.flowing ?? []).flatMap((path) => (path.state === "on hold" ? [] : [path.left, path.right]));
  return [...new Set(lanes)].filter((lane) => places.has(lane)).map((lane) => el(".speaker", { "--a": places.get(lane) }));
}

// speechAt says in the panel where speech flows once a row has happened.
function speechAt(row, chart) {
  const rows = textbookOf(chart)?.rows ?? [];
  const at = rows.findIndex((other) => other.seq === row.seq);
  const paths = (rows[at + 1]?.kind === "speech" ? rows[at + 1] : rows[at])?.flowing;
  return list("ul.flowing", paths, (path) => explained(path.label));
}
