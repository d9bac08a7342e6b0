package api_test

import (
	"testing"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

func TestMain(m *testing.M) {
	need.AtOnce(6)
	m.Run()
}
