// Package diag holds what is wrong with a user's input: where, why and a likely
// fix. Readers gather every problem instead of stopping at the first. Its helpers
// word such messages alike everywhere.
package diag
