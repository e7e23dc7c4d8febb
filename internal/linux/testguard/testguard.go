// Package testguard keeps tests away from the machine that they run on.
package testguard

import "testing"

// InTest reports whether "go test" built this program, under whatever name and
// arguments it runs.
func InTest() bool { return testing.Testing() }

// PanicInTest stands before each call that could bring the machine down.
func PanicInTest() {
	if InTest() {
		panic("a test reached the real machine")
	}
}
