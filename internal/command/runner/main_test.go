package runner

import (
	"testing"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

func TestMain(m *testing.M) {
	need.AtOnce(8)
	m.Run()
}
