// Package tests holds the tests of the whole product: the command line, the
// catalogue, the captures and the report in a browser.
package tests
