package promises

import (
	"flag"
	"path"
	"testing"

	"github.com/imsbox/imsbox/internal/record"
)

var update = flag.Bool("update", false, "record what is exported now")

func TestTheAPIIsAsRecorded(t *testing.T) {
	var lines []string
	for _, s := range sources(t) {
		if !s.public() {
			continue
		}
		for _, e := range s.exports() {
			lines = append(lines, path.Join("imsbox", s.dir)+"."+e.name+" "+e.shape)
		}
	}
	record.Compare(t, "testdata/api.txt", lines, *update)
}
