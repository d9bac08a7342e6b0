// The page of one flow: a ladder, a panel, and the selection that ties them.

// These last from one flow to the next.
const preferences = { why: false, brief: false, panel: true, explain: "ims" };

const roomyLanes = 15; // with more, the panel gives up some of its width

// isRoutine tells the rows that a textbook leaves out.
const isRoutine = (row) => (row.diameter || row.response && row.label.startsWith("100 ")) && !hasFailed(row) && !row.lost;

// The live page has only the newest messages, so its sides would come and go.
const usualView = index.live ? "nodes" : "textbook";

class FlowPage {
  // about(chart) fills the panel while no row is selected.
  constructor({ title, bar, heading, about }) {
    Object.assign(this, { title, heading, about, wantsTextbook: usualView === "textbook", folded: new Set(["preamble", "postamble"]) });
    this.tools = el(".tools");
    this.panel = el("aside.panel");
    this.ladder = el("main.ladder", { tabindex: 0, "aria-label": "Ladder", onclick: (event) => this.onClick(event) });
    this.node = el(".flow", el("header.bar", bar), this.tools, this.ladder, this.panel);
  }

  // show draws a chart, or a newer state of the same one.
  show(chart) {
    this.chart = chart;
    learnCitations(chart);
    this.drawChart();
    this.drawPanel();
  }

  get view() {
    return (this.onlyIUT && this.chart.iut) || (this.wantsTextbook && textbookOf(this.chart)) || this.chart.all;
  }

  get rows() {
    return preferences.brief ? this.view.rows.filter((row) => !isRoutine(row)) : this.view.rows;
  }

  // follow brings the page in line with the URL. A link jumps to the middle of
  // the screen; a step scrolls no more than it must.
  follow(place, block = "center") {
    const rows = this.chart.all.rows;
    const row = place.message ? rows.find((r) => r.packet === Number(place.message)) : rows.find((r) => r.seq === Number(place.row));
    const before = this.view;
    this.wantsTextbook = place.view === "textbook" || (usualView === "textbook" && place.view !== "nodes");
    this.selected = row;
    this.onlyIUT = place.view === "iut" && (!row || Boolean(this.chart.iut?.rows.some((r) => r.seq === row.seq)));
    const wasLeftOut = preferences.brief && row && isRoutine(row);
    if (wasLeftOut) preferences.brief = false;
    if (this.folded.delete(row?.phase) || wasLeftOut || before !== this.view) this.drawChart();
    this.markSelection()?.scrollIntoView({ block });
    this.drawPanel();
    this.panel.scrollTop = 0;
  }

  go(place) {
    remember(place);
    this.follow(place, "nearest");
  }

  drawChart() {
    const switchView = () => {
      const stays = this.onlyIUT || this.chart.iut.rows.some((row) => row.seq === this.selected?.seq);
      this.go({ ...atRow(stays ? this.selected : undefined), view: this.onlyIUT ? undefined : "iut" });
    };
    const isTextbook = this.view === textbookOf(this.chart);
    const switchTextbook = () => {
      const view = isTextbook ? "nodes" : "textbook";
      this.go({ ...atRow(this.selected), view: view === usualView ? undefined : view });
    };
    const preference = (name, text) => toggle(name, text, preferences[name], () => {
      preferences[name] = !preferences[name];
      this.drawChart();
      this.markSelection()?.scrollIntoView({ block: "center" });
    });
    fill(this.tools,
      el("span.title", explained(this.heading)),
      this.chart.textbook && toggle("textbook", "Textbook", isTextbook, switchTextbook),
      this.chart.iut && toggle("iut", "Only the IUT", Boolean(this.onlyIUT), switchView),
      preference("brief", "Brief"),
      preference("why", "Reasons"),
      preference("panel", "Panel"));
    this.node.classList.toggle("wide", !preferences.panel);
    this.ladder.classList.toggle("why", preferences.why);
    fill(this.ladder, drawLadder({ lanes: this.view.lanes, rows: this.rows }, this.folded, (phase) => {
      if (!this.folded.delete(phase)) this.folded.add(phase);
      this.drawChart();
    }));
    this.node.classList.toggle("crowded", this.ladder.querySelectorAll(".lane").length > roomyLanes);
    this.markSelection();
  }

  markSelection() {
    this.ladder.querySelectorAll(".selected, .source").forEach((node) => node.classList.remove("selected", "source"));
    this.ladder.querySelector(`[data-message="${this.selected?.source}"]`)?.classList.add("source");
    const node = this.ladder.querySelector(`[data-seq="${this.selected?.seq}"]`);
    node?.classList.add("selected");
    return node;
  }

  drawPanel() {
    this.panel.dataset.explain = preferences.explain;
    if (!this.selected) {
      fill(this.panel, this.about(this.chart));
      return;
    }
    const closeButton = el("button.button", { name: "close", title: "Close (Esc)", onclick: () => this.go(atRow()) }, "✕");
    const onchange = ({ target }) => {
      this.panel.dataset.explain = preferences.explain = target.value;
      target.blur(); // gives the arrow keys back to the ladder
    };
    const explainChoice = el("select.button", { "aria-label": "Explanations", onchange },
      Object.entries({ ims: "Explain IMS headers", all: "Explain all", none: "Text only" })
        .map(([value, text]) => el("option", { value, selected: value === preferences.explain }, text)));
    fill(this.panel, rowDetails(this.selected, this.chart, { closeButton, explainChoice }));
  }

  onClick(event) {
    const seq = Number(event.target.closest("[data-seq]")?.dataset.seq);
    if (seq) this.go(atRow(this.view.rows.find((row) => row.seq === seq)));
  }

  // onKey reports whether it used the key.
  onKey(key) {
    const rows = this.rows.filter((row) => row.seq && !this.folded.has(row.phase));
    const at = rows.findIndex((row) => row.seq === this.selected?.seq);
    const next = Math.min(at + 1, rows.length - 1);
    const previous = Math.max(at - 1, 0);
    const target = { ArrowDown: next, ArrowRight: next, ArrowUp: previous, ArrowLeft: previous, Home: 0, End: rows.length - 1, Escape: -1 }[key];
    if (target !== undefined) this.go(atRow(rows[target]));
    return target !== undefined;
  }
}
