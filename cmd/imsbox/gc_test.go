package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASmallHeapGrowsByMoreThanItsSizeAndALargeOneByLess(t *testing.T) {
	for megabytes, want := range map[uint64]int{0: 1600, 4: 1600, 16: 400, 64: 100, 320: 100, 640: 50, 4000: 33} {
		assert.Equal(t, want, gcPercent(megabytes<<20), "%d MB", megabytes)
	}
}
