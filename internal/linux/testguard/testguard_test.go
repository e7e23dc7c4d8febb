package testguard

import (
	"os/exec"
	"strings"
	"testing"
)

func output(t *testing.T, argv ...string) string {
	t.Helper()
	command := exec.Command(argv[0], argv[1:]...)
	if argv[0] != "go" {
		command.Dir = t.TempDir()
	}
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%s", argv, err, out)
	}
	return string(out)
}

func TestThisTestIsStopped(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	PanicInTest()
}

// The hardest case: a main package's test, stripped, under a program's name.
func TestOnlyTestBinariesAreDetected(t *testing.T) {
	program, test := t.TempDir()+"/probe", t.TempDir()+"/probe"
	output(t, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./testdata/probe")
	output(t, "go", "test", "-c", "-vet=off", "-ldflags=-s -w", "-o", test, "./testdata/probe")
	for want, argv := range map[string][]string{
		"in a test: false":  {program},
		"in a test: true":   {test},
		"--- PASS: Example": {test, "-test.v", "-test.run=Example"},
		"execs: 5":          {test, "-test.run=^$", "-test.fuzz=Probe", "-test.fuzztime=5x", "-test.parallel=1", "-test.fuzzcachedir=."},
	} {
		if got := output(t, argv...); !strings.Contains(got, want) {
			t.Errorf("%q printed %q, want %q", argv, got, want)
		}
	}
}
