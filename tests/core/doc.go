// Package core holds the whole-product tests of registration and routing. Many
// restate a fault that has been reported against another IMS core.
package core
