package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// idle tells a program's wake-ups apart by the quiet looks between them: one timer
// can make several threads run.
func idle(length time.Duration, programs []string) {
	const lookEvery = 500 * time.Millisecond
	type program struct {
		name, pid     string
		seen, pending int
	}
	var all []*program
	for _, p := range programs {
		name, pid, _ := strings.Cut(p, ",")
		all = append(all, &program{name: name, pid: pid, seen: contextSwitches(pid)})
	}
	for end, last := now()+length, false; !last; {
		time.Sleep(min(lookEvery, end-now()))
		last = now() >= end
		for _, p := range all {
			more := contextSwitches(p.pid) - p.seen
			p.seen, p.pending = p.seen+more, p.pending+more
			if p.pending > 0 && (more == 0 || last) {
				fmt.Println(p.name, p.pending)
				p.pending = 0
			}
		}
	}
}

// contextSwitches counts how often any thread of a process has been given a processor.
func contextSwitches(pid string) (n int) {
	dir := filepath.Join("/proc", pid, "task")
	for _, thread := range must(os.ReadDir(dir)) {
		n += number(strings.Fields(string(must(os.ReadFile(filepath.Join(dir, thread.Name(), "schedstat")))))[2])
	}
	return n
}
