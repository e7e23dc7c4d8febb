package machine

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestATestBinaryHasNoMachine(t *testing.T) {
	if m := New(); m != (None{}) {
		t.Fatalf("New gave a test the machine %T", m)
	}
}

// The source is read, because calling one that lacked its guard would do the harm.
func TestEveryHarmfulCallIsGuarded(t *testing.T) {
	harmful := regexp.MustCompile(`unix\.(Kill|Mount|Unmount|Reboot|Syscall6?|Dup3)\(|sysfs\.Write\(|backlight\.Set\(|os\.WriteFile\(`)
	guard := regexp.MustCompile(`testguard\.PanicInTest\(\)|inInitsNamespace\(func`)
	files, _ := filepath.Glob("*.go")
	calls := 0
	for _, file := range filter(files, func(name string) bool { return !strings.HasSuffix(name, "_test.go") }) {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for function := range strings.SplitSeq(string(source), "\nfunc ") {
			if at := harmful.FindStringIndex(function); at != nil {
				if calls++; !guard.MatchString(function[:at[0]]) {
					t.Errorf("%s: no guard before %s", file, function[at[0]:at[1]])
				}
			}
		}
	}
	defer func() {
		if recover() == nil || calls == 0 {
			t.Errorf("%d harmful calls were found, or inInitsNamespace has no guard", calls)
		}
	}()
	_ = inInitsNamespace(func() error { return nil })
}

func TestBootloaderBlockKeepsAPendingCommand(t *testing.T) {
	for before, want := range map[string]string{"": "bootonce-bootloader", "boot-recovery": "boot-recovery"} {
		block := make([]byte, recoveryEnd)
		copy(block, before)
		if got := strings.TrimRight(string(BootloaderBlock(block)), "\x00"); got != want {
			t.Errorf("after %q: got %q, want %q", before, got, want)
		}
	}
}
