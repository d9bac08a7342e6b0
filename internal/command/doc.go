// Package command holds what the imsbox commands do, so that cmd/imsbox has only flags
// and printing. Running test purposes, selecting them by a PICS, playing stories, exploring
// seeds, checking files, explaining captures, and the check of the checks with its mirror each
// have a package here. Serving and load need no test, and lie in package run.
package command
