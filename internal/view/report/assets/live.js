// The page of a running network: the newest messages, and who is registered
// and in a call.

const pollInterval = 1000;

function table(columns, rows) {
  if (!rows?.length) return el("p.faint", "None.");
  return el("table",
    el("tr", Object.keys(columns).map((heading) => el("th", heading))),
    rows.map((row) => el("tr", Object.values(columns).map((key) => el("td", row[key])))));
}

function streamRow(s) {
  return {
    user: s.ended ? `${s.user} (ended)` : s.user,
    sound: s.codec ? `${s.hears} (${s.codec})` : s.hears,
    out: `${s.sent}, ${s.lostByPhone} lost`,
    in: `${s.received}, ${s.lost} lost` + (s.dropped ? `, ${s.dropped} dropped` : ""),
  };
}

function livePage() {
  let state = { chart: noChart };
  let version, drawn;
  const status = el("span.badge");
  const page = new FlowPage({
    title: "imsbox live",
    bar: [el("h1", "imsbox"), status, el(".spacer"), glossaryButton(), themeButton()],
    heading: "The newest messages",
    about: () => [
      el("h2", "The network now"),
      el("p.faint", "Click a message, or step with the arrow keys."),
      section("Registrations", table({ User: "user", Contact: "contact" }, state.registrations)),
      section("Calls", table({ From: "from", To: "to", State: "state" }, state.calls)),
      section("Media", table({ Phone: "user", Hears: "sound", "Packets to it": "out", "Packets from it": "in" }, state.streams?.map(streamRow))),
    ],
  });

  function update(newState) {
    const { ladder, panel } = page;
    const atEnd = ladder.scrollHeight - ladder.scrollTop - ladder.clientHeight < 40;
    const first = state.chart === noChart;
    // A call's counts change every second, and the ladder need not be drawn again for them.
    const chart = JSON.stringify(newState.chart);
    state = newState;
    if (!first && chart === drawn) {
      if (!page.selected) fill(panel, page.about());
      return;
    }
    drawn = chart;
    // The panel stays as it is while somebody reads a message in it.
    page.chart = state.chart;
    page.selected &&= state.chart.all.rows.find((row) => row.seq === page.selected.seq);
    page.drawChart();
    if (first) page.follow(currentPlace());
    else if (!page.selected) fill(panel, page.about());
    if (atEnd && !page.selected) ladder.scrollTop = ladder.scrollHeight;
  }

  async function poll() {
    try {
      const response = await fetch("state.json", { cache: "no-cache" });
      if (!response.ok) throw new Error(response.statusText);
      if (response.headers.get("ETag") !== version) update(await response.json());
      version = response.headers.get("ETag");
      fill(status, "live").className = "badge pass";
    } catch {
      fill(status, "not connected").className = "badge fail";
    }
    setTimeout(poll, pollInterval);
  }

  page.show(noChart);
  poll();
  return page;
}
