package need

import (
	"flag"
	"hash/crc32"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Thorough reports whether a test should try all that it can, and not a sample. CI=true asks for that.
func Thorough() bool { return os.Getenv("CI") == "true" }

// CI leaves a test that takes minutes to CI. Set CI=true to run it elsewhere.
func CI(tb testing.TB, why string) {
	tb.Helper()
	if !Thorough() {
		tb.Skip(why + ": set CI=true to run it")
	}
}

// Count returns how many cases a test should try: few, or with CI=true all.
func Count(few, all int) int {
	if Thorough() {
		return all
	}
	return few
}

// Sample returns about one in n of the cases, or with CI=true all of them. It goes by a case's
// own name, so a new case leaves the others' choice as it is, and by the test's, so that
// two tests try different ones. A run that asks for subtests by name gets all to choose from.
func Sample[T interface{ Name() string }](tb testing.TB, n uint32, cases []T) []T {
	if Thorough() || strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
		return cases
	}
	turn := crc32.ChecksumIEEE([]byte(tb.Name())) % n
	return slices.DeleteFunc(slices.Clone(cases), func(c T) bool { return crc32.ChecksumIEEE([]byte(c.Name()))%n != turn })
}

// AtOnce lets n parallel tests run at once, where go test allows one for each core. It is for
// the TestMain of a package whose tests wait in real time. The flag -parallel overrides it.
func AtOnce(n int) {
	if err := flag.Set("test.parallel", strconv.Itoa(max(n, runtime.GOMAXPROCS(0)))); err != nil {
		panic(err)
	}
}
