// Package released runs what a user of each earlier release could have written against this
// build: that release's own stories, topologies, scripts, examples and black-box tests.
//
// To add a release, describe it in releases_test.go, and have its archive made:
//
//	go test ./tests/released -run Archive -update
package released
