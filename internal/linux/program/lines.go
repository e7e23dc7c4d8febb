package program

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	maxLines    = 100 // of one program's output
	maxLineSize = 512
)

// RunLines runs argv to its end and gives each line of its output to line.
func RunLines(ctx context.Context, argv, env []string, line func(string)) error {
	path, err := FindAnywhere(argv[0])
	if err != nil {
		return err
	}
	command := Command{Argv: slices.Concat([]string{path}, argv[1:]), Env: env}
	return command.Run(ctx, func(output io.Reader) { splitLines(output, line) })
}

// FindAnywhere also looks where an init's own PATH may not.
func FindAnywhere(name string) (string, error) {
	return Find(name, os.Getenv("PATH")+":"+StandardPath)
}

// splitLines reads to the end in constant memory, so that the writer never
// blocks. A carriage return ends a line too, as progress meters use it.
func splitLines(r io.Reader, line func(string)) {
	var current []byte
	for in := bufio.NewReader(r); ; {
		c, err := in.ReadByte()
		if err == nil && c != '\n' && c != '\r' {
			if len(current) <= maxLineSize {
				current = append(current, c)
			}
			continue
		}
		if len(current) > 0 {
			line(Shorten(string(current)))
			current = current[:0]
		}
		if err != nil {
			return
		}
	}
}

// LimitLines passes on the first lines of one program, and says when it drops the rest.
func LimitLines(line func(string)) func(string) {
	n := 0
	return func(s string) {
		if n < maxLines {
			line(s)
		} else if n == maxLines {
			line(fmt.Sprintf("(output after %d lines is dropped)", maxLines))
		}
		n = min(n, maxLines) + 1
	}
}

// Shorten cuts a line to a size that is fit to log or store.
func Shorten(s string) string {
	if len(s) <= maxLineSize {
		return s
	}
	return strings.ToValidUTF8(s[:maxLineSize], "") + "..."
}
