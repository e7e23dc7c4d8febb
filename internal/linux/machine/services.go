package machine

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"

	"powerkeyd/internal/linux/program"
	"powerkeyd/internal/store"
)

func (*linux) ServiceCommand(verb, name string) ([]string, error) {
	switch {
	case underSystemd():
		return []string{"systemctl", verb, "--", name}, nil
	case store.Exists("/run/openrc/softlevel"):
		return []string{"rc-service", name, verb}, nil
	case pid1Is("runit")():
		return []string{"sv", verb, name}, nil
	}
	// Buildroot's scripts carry their place in the boot order.
	numbered, _ := filepath.Glob("/etc/init.d/S[0-9][0-9]" + name)
	for _, script := range append([]string{"/etc/init.d/" + name}, numbered...) {
		if store.Exists(script) {
			return []string{script, verb}, nil
		}
	}
	return nil, fmt.Errorf("there is no /etc/init.d/%s; give a stop command instead", name)
}

func (l *linux) ServiceStopped(ctx context.Context, name string) bool {
	if underSystemd() {
		state := firstLine(ctx, "systemctl", "is-active", "--", name)
		return state == "inactive" || state == "failed"
	}
	argv, err := l.ServiceCommand("status", name)
	if err != nil {
		return false
	}
	if argv[0] == "sv" {
		return strings.HasPrefix(firstLine(ctx, argv...), "down:")
	}
	// OpenRC and the LSB agree on this code. A script that knows no "status" exits with another.
	const notRunning = 3
	exit, ok := errors.AsType[*exec.ExitError](program.RunLines(ctx, argv, nil, func(string) {}))
	return ok && exit.ExitCode() == notRunning
}
