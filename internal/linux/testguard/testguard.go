// Package testguard keeps tests away from the machine that they run on, without
// linking package testing into the programs.
package testguard

import (
	"path"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	_ "unsafe" // for go:linkname
)

//go:linkname programMain main.main
func programMain()

// InTest reports whether "go test" built this program, under whatever name and
// arguments it runs. In doubt it says yes.
func InTest() bool { return inTest() }

var inTest = sync.OnceValue(func() bool {
	// The test of a main package carries the build information of the program
	// itself, so only the file that its main function is in gives it away.
	main := runtime.FuncForPC(reflect.ValueOf(programMain).Pointer())
	if main == nil {
		return true
	}
	file, _ := main.FileLine(main.Entry())
	info, ok := debug.ReadBuildInfo()
	return path.Base(file) == "_testmain.go" || ok && strings.HasSuffix(info.Path, ".test")
})

// PanicInTest stands before each call that could bring the machine down.
func PanicInTest() {
	if InTest() {
		panic("a test reached the real machine")
	}
}
