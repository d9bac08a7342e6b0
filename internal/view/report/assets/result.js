// The page of one result: its flow, and what the test purpose is about.

const noChart = { all: { lanes: [], rows: [] }, messages: {} };

function resultBar(result, overview) {
  const variants = index.results.filter((other) => other.id === result.id);
  const at = index.results.indexOf(result);
  const placeWithView = (other) => href({ ...placeOf(other), view: currentPlace().view });
  const neighbour = (other, title, sign) => other && el("a.button", { href: href(placeOf(other)), title }, sign);
  return [
    index.results.length > 1 && el("a.button", { href: overview }, "← All results"),
    el("h1", result.id),
    variants.length > 1
      ? el("select.button", { "aria-label": "Variant", onchange: (event) => { location.hash = placeWithView(variants[event.target.selectedIndex]); } },
        variants.map((other) => el("option", { selected: other === result }, other.variant, other.verdict !== "pass" && ` (${other.verdict})`)))
      : el("span.faint", result.variant),
    el(`span.badge.${result.verdict}`, verdictMark(result.verdict), " ", result.verdict),
    result.interpretation && el("span.badge.interpreted", "interpreted"),
    el(".spacer"),
    result.pcap && el("a.button", { href: "./" + result.pcap.split("/").map(encodeURIComponent).join("/") }, "pcapng"),
    neighbour(index.results[at - 1], "Previous result", "‹"),
    neighbour(index.results[at + 1], "Next result", "›"),
    glossaryButton(),
    themeButton(),
  ];
}

function aboutResult(result, chart) {
  const paragraph = (text) => text && el("p", explained(text));
  const source = [result.clause && cited(result.clause), result.document && explained(`tested after ${result.document}`)].filter(Boolean);
  const steps = chart.all.rows.filter((row) => row.steps && !(row.packet && hasFailed(row)))
    .flatMap((row) => row.steps.map((step) => ({ row, step })));
  const stepList = (some) => list("ul.steps", some, ({ row, step }) =>
    [verdictMark(step.failure ? "fail" : "pass"), el("a", { href: href(atRow(row)) }, explained(step.expected, { quiet: true }))]);
  // What held in the preamble is folded, as it is in the ladder.
  const { before, shown } = Object.groupBy(steps, ({ row, step }) => (row.phase === "preamble" && !step.failure ? "before" : "shown"));
  const messages = chart.all.rows.filter((row) => row.packet);
  const time = index.capture ? `${seconds((messages.at(-1)?.at ?? 0) - (messages[0]?.at ?? 0))} s` : `${(result.virtual_ms / 1000).toFixed(3)} s of virtual time`;
  return [
    el("h2", "About this flow"),
    el("p.faint", `${counted(Object.keys(chart.messages).length, "message")} in ${time}. `,
      "Click a message, or step with the arrow keys."),
    section(index.capture ? "Cause" : "Verdict", result.reason && el(`p.failure.${result.verdict}`, explained(result.reason))),
    section(index.capture ? "Procedure" : "Purpose", paragraph(result.title)),
    section("Clause", source.length > 0 && [el("p", source.map((part, i) => [i > 0 && ", ", part])), legend([result.clause])]),
    section("Interpretation", paragraph(result.interpretation)),
    section("Configuration", list("ul", result.configuration, explained)),
    section("Selected by", list("ul", result.selection, explained)),
    section("The test expected", steps.length > 0 &&
      [before && el("details", el("summary", `${counted(before.length, "step")} in the preamble`), stepList(before)), stepList(shown)]),
    section(el("span", index.capture ? "In the capture" : explained("MCID records")), result.records?.map(fieldList)),
    section("About the capture", list("ul", index.capture?.notes, explained)),
    section("Run it again", result.replay && el("code", result.replay)),
  ];
}

async function resultPage(result, overview) {
  const chart = (await unpack(result)) ?? noChart;
  const page = new FlowPage({
    title: [result.id, result.variant].join(" "),
    bar: resultBar(result, overview),
    heading: result.title,
    about: () => aboutResult(result, chart),
  });
  page.show(chart);

  // A failed test opens on the step that failed.
  const place = currentPlace();
  const failed = chart.all.rows.find((row) => row.kind === "check" && hasFailed(row));
  if (failed && !place.message && !place.row) remember(atRow(failed));
  return page;
}
