// Package catalogue lists every test purpose, and picks some by pattern. Each suite
// has a package below it, and is written with the API that users get. Package purpose
// has what the suites share.
package catalogue
