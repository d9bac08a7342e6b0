package promises

import (
	"testing"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/testkit/record"
)

func TestTheCatalogueIsAsRecorded(t *testing.T) {
	var lines []string
	for _, tp := range catalogue.All() {
		for _, v := range tp.Variants {
			lines = append(lines, tp.ID+" "+v.Name)
		}
	}
	record.Compare(t, "testdata/catalogue.txt", lines, *update)
}
