package report

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
)

func TestEveryAssetIsOnThePage(t *testing.T) {
	files, err := fs.Glob(assets, "assets/*")
	require.NoError(t, err)
	for i, file := range files {
		files[i] = path.Base(file)
	}
	assert.ElementsMatch(t, files, slices.Concat(styles, scripts, []string{"index.html", "header-fields.json"}))
}

func TestTextFromARunCannotEndItsScriptElement(t *testing.T) {
	var page strings.Builder
	require.NoError(t, Write(&page, 1<<63+1, []Entry{{ID: "a/b", Title: "</script><b>"}}))
	assert.Contains(t, page.String(), `"title":"\u003c/script\u003e\u003cb\u003e"`)
	assert.Contains(t, page.String(), `"seed":"9223372036854775809"`)
}

func TestAChartHoldsISUPInWords(t *testing.T) {
	release := m3ua.Data{ISUP: []byte{7, 0, 0x0c, 2, 0, 2, 0x80, 0x91}}.Encode()
	packed, err := Pack(&trace.Trace{Packets: []*trace.Packet{{ID: 1, From: "mgcf", To: "pstn", Transport: trace.SCTP, Data: release}}}, "mgcf")
	require.NoError(t, err)

	unzip, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(t, err)
	var c chart
	require.NoError(t, json.NewDecoder(unzip).Decode(&c))
	fields := c.Messages[1].Fields
	require.Len(t, fields, 3)
	assert.Equal(t, []Field{{"Message type", "REL"}, {"Circuit", "7"}}, fields[:2])
	assert.Contains(t, fields[2].Value, "user busy")
	assert.Len(t, c.IUT.Rows, 1)
}

func TestLiveOnlyReadsAndOnlyByAddress(t *testing.T) {
	var stopped error
	handler := Live(func() (State, error) { return State{Trace: &trace.Trace{}}, stopped })
	ask := func(method, url, etag string) *httptest.ResponseRecorder {
		request, response := httptest.NewRequest(method, url, nil), httptest.NewRecorder()
		request.Header.Set("If-None-Match", etag)
		handler.ServeHTTP(response, request)
		return response
	}
	const state = "http://127.0.0.1:8080/state.json"
	assert.Equal(t, http.StatusOK, ask("GET", "http://localhost:8080/", "").Code)
	assert.Equal(t, http.StatusOK, ask("GET", "http://[::1]/state.json", "").Code)
	assert.Equal(t, http.StatusNotModified, ask("GET", state, ask("GET", state, "").Header().Get("ETag")).Code)
	assert.Equal(t, http.StatusMethodNotAllowed, ask("POST", state, "").Code)
	assert.Equal(t, http.StatusNotFound, ask("GET", "http://127.0.0.1/assets/main.js", "").Code)
	assert.Equal(t, http.StatusForbidden, ask("GET", "http://rebound.example/state.json", "").Code)
	stopped = errors.New("stopped")
	assert.Equal(t, http.StatusServiceUnavailable, ask("GET", state, "").Code)
}

func TestMessagesArePackedInTheOrderOfTheTrace(t *testing.T) {
	packed, err := json.Marshal(messages{10: {Text: "c"}, 9: {Text: "b"}, 1: {Text: "a"}})
	require.NoError(t, err)
	assert.Regexp(t, `^{"1":{[^{]*"a"},"9":{[^{]*"b"},"10":{[^{]*"c"}}$`, string(packed))
}
