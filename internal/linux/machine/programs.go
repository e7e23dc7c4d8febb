package machine

import (
	"context"
	"slices"

	"golang.org/x/sys/unix"
)

func (l *linux) EndProgram(ctx context.Context, name string) error { return endProgram(ctx, l, name) }

func endProgram(ctx context.Context, k kernel, name string) error {
	named := filter(k.processes(), func(p process) bool { return p.isOneOf([]string{name}) && !p.supervisor })
	for _, p := range named {
		for _, sig := range politely {
			k.signal(p, sig)
		}
	}
	k.awaitExit(ctx, named)
	if ctx.Err() == nil {
		return nil
	}
	for _, p := range stillThere(named, k.processes()) {
		k.signal(p, unix.SIGKILL)
	}
	return context.Cause(ctx)
}

// stillThere returns those of the processes that a later list has too.
func stillThere(processes, later []process) []process {
	return filter(later, func(p process) bool {
		return slices.ContainsFunc(processes, func(old process) bool { return old.pid == p.pid })
	})
}

func namesOf(processes []process) (names []string) {
	for _, p := range processes {
		names = append(names, p.name)
	}
	return names
}
