// Package report makes the HTML view of a run: one file that needs no network
// and no build step. The same page shows a running network, through Live.
//
// The page, its styles and its scripts are the files in assets. What a chart
// holds is decided in package ladder; the scripts only draw it.
package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/imsbox/imsbox/internal/view/citation"
	"github.com/imsbox/imsbox/internal/view/glossary"
)

// Entry is one variant of a test purpose, or one story, with its outcome.
type Entry struct {
	ID        string `json:"id"`
	Variant   string `json:"variant"`
	Verdict   string `json:"verdict"`
	Reason    string `json:"reason,omitempty"`
	VirtualMS int64  `json:"virtual_ms"`
	Pcap      string `json:"pcap,omitempty"`   // a path from the report's folder
	Replay    string `json:"replay,omitempty"` // the command that runs it again

	Title          string    `json:"title,omitempty"`
	Document       string    `json:"document,omitempty"`
	Clause         string    `json:"clause,omitempty"`
	Selection      []string  `json:"selection,omitempty"`
	Interpretation string    `json:"interpretation,omitempty"`
	Configuration  []string  `json:"configuration,omitempty"`
	Records        [][]Field `json:"records,omitempty"`

	Chart Chart `json:"-"` // empty if nothing ran
}

// Field is a name and a value, as a table shows them.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// index is what the page knows before it opens a chart.
type index struct {
	Live    bool     `json:"live,omitempty"`
	Seed    uint64   `json:"seed,string"` // a JavaScript number holds only 53 bits
	Results []Entry  `json:"results"`
	Capture *Capture `json:"capture,omitempty"`

	Citations citations `json:"citations"`
	Sign      string    `json:"sign"` // what follows an unchecked citation
	Legend    string    `json:"legend"`
}

//go:embed assets
var assets embed.FS

// The scripts share one scope; main.js starts the page, and so comes last.
var (
	styles  = []string{"theme.css", "overview.css", "ladder.css", "textbook.css", "flow.css", "glossary.css"}
	scripts = []string{
		"dom.js", "data.js", "place.js", "terms.js", "citations.js", "glossary.js", "overview.js", "ladder.js",
		"textbook.js", "message.js", "diff.js", "details.js", "flow.js", "result.js", "live.js", "main.js",
	}
)

// Write writes the report of a run.
func Write(w io.Writer, seed uint64, entries []Entry) error {
	return writePage(w, index{Seed: seed, Results: entries})
}

// Capture is what a report says of a capture as a whole.
type Capture struct {
	Name  string   `json:"name"`
	Notes []string `json:"notes,omitempty"` // warnings and findings, in whole sentences
}

// WriteCapture writes the report of a capture. Each entry is a procedure, whose
// verdict is "succeeded", "failed", "cancelled" or "incomplete".
func WriteCapture(w io.Writer, capture Capture, entries []Entry) error {
	return writePage(w, index{Capture: &capture, Results: entries})
}

// writePage needs no HTML escaping: all that comes from a run is base64, or
// JSON, in which encoding/json escapes "<". It does without text/template, which
// would make the linker keep every exported method in each user's test binary.
func writePage(w io.Writer, content index) error {
	content.Results = append([]Entry{}, content.Results...)
	content.Citations, content.Sign, content.Legend = citations{}, citation.Sign, citation.Legend
	for _, entry := range content.Results {
		content.Citations.add(entry.Clause)
	}
	indexJSON, err := json.Marshal(content)
	if err != nil {
		return err
	}
	terms, err := json.Marshal(glossary.Groups())
	if err != nil {
		return err
	}
	var charts strings.Builder
	for i, entry := range content.Results {
		fmt.Fprintf(&charts, "<script type=\"application/gzip\" id=\"chart-%d\">%s</script>\n", i, base64.StdEncoding.EncodeToString(entry.Chart))
	}
	style, script := concatenate(styles...), concatenate(scripts...)
	policy := fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s", digest(style), digest(script))
	if content.Live {
		policy += "; connect-src 'self'"
	}
	_, err = strings.NewReplacer(
		"{{policy}}", policy, "{{style}}", style, "{{script}}", script, "{{index}}", string(indexJSON),
		"{{glossary}}", string(terms), "{{header-fields}}", concatenate("header-fields.json"), "{{charts}}", charts.String(),
	).WriteString(w, concatenate("index.html"))
	return err
}

// concatenate joins assets. It drops the carriage returns of a checkout on
// Windows, as a browser does before it compares digests.
func concatenate(names ...string) string {
	var all strings.Builder
	for _, name := range names {
		content, err := fs.ReadFile(assets, "assets/"+name)
		if err != nil {
			panic(err) // the files are compiled in
		}
		all.Write(content)
	}
	return strings.ReplaceAll(all.String(), "\r", "")
}

// digest names inline content in a content security policy, under which
// nothing else runs and nothing is fetched.
func digest(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
