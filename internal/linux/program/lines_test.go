package program

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func script(t *testing.T, content string) string {
	t.Helper()
	path := t.TempDir() + "/hook"
	if err := os.WriteFile(path, []byte(content), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAProgramGetsItsArgumentsAsText(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "ours")
	var mu sync.Mutex
	var got []string
	err := RunLines(t.Context(), []string{script(t, "#!/bin/sh\necho \"$1\"; echo $X$NOTIFY_SOCKET >&2; printf %s $PWD; exit 3"), "$(id); *"},
		[]string{"X=x"}, func(line string) { mu.Lock(); got = append(got, line); mu.Unlock() })
	wantError(t, err, "exit status 3")
	mu.Lock()
	defer mu.Unlock()
	if want := []string{"$(id); *", "x", "/"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAProgramIsKilledWithItsChildren(t *testing.T) {
	fifo := t.TempDir() + "/fifo"
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error)
	go func() {
		ended <- RunLines(ctx, []string{script(t, "#!/bin/sh\ntrap '' TERM; sleep 600 >$1 & wait"), fifo}, nil, func(string) {})
	}()
	child, err := os.Open(fifo)
	if err != nil {
		t.Fatal(err)
	}
	defer child.Close()
	cancel()
	wantError(t, <-ended, "killed")
	if _, err := io.ReadAll(child); err != nil { // ends when the child does
		t.Error(err)
	}
}

func TestScriptsThatCannotStartSayWhy(t *testing.T) {
	for content, want := range map[string]string{
		"#!/bin/sh\r\ntrue\r\n": "Windows line endings",
		"true\n":                "#!/bin/sh",
		"#!/no/python\n":        `"/no/python" is missing`,
	} {
		wantError(t, RunLines(t.Context(), []string{script(t, content)}, nil, func(string) {}), want)
	}
}

func TestOutputIsBounded(t *testing.T) {
	var got []string
	flood := strings.Repeat("é", 1<<20) + "\r\n" + strings.Repeat("y\n", 1<<16)
	splitLines(strings.NewReader(flood), LimitLines(func(line string) { got = append(got, line) }))
	if len(got) != maxLines+1 || got[0] != strings.Repeat("é", maxLineSize/2)+"..." || !strings.Contains(got[maxLines], "dropped") {
		t.Errorf("%d lines, the first of %d bytes", len(got), len(got[0]))
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}
