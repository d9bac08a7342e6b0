// Package promises holds the source to what users are told of it: the recorded
// API, and the names, paths and links in the manual.
package promises
