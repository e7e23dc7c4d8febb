package doctor

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"powerkeyd/configs/presets"
	"powerkeyd/internal/linux/proc"
)

// script is a maker's program that is running, and that a preset replaces.
type script struct {
	pid          int
	file, preset string
	unit         string // that started it, if systemd did
}

func findScripts(dir string, known []presets.Info) (scripts []script) {
	interpreter := regexp.MustCompile(`^(python[\d.]*|(ba|da|a)?sh|busybox|perl)$`)
	for _, running := range proc.All(dir) {
		// An editor that has the file open does not run it.
		argv := running.Argv()
		i := slices.IndexFunc(argv, func(arg string) bool { return !interpreter.MatchString(path.Base(arg)) && !strings.HasPrefix(arg, "-") })
		if i < 0 {
			continue
		}
		runs := func(name string) bool { return strings.HasSuffix("/"+argv[i], "/"+strings.TrimPrefix(name, "/")) }
		var fitting []string // a maker may ship one script for boards with different pins
		for _, p := range known {
			if slices.ContainsFunc(p.Replaces, runs) {
				fitting = append(fitting, p.Name)
			}
		}
		// A shell script's subshells have its command line.
		if len(fitting) > 0 && !slices.ContainsFunc(scripts, func(s script) bool { return s.file == argv[i] }) {
			unit := path.Base(strings.TrimSpace(readFile(running.Path("cgroup"))))
			scripts = append(scripts, script{running.PID, argv[i], strings.Join(fitting, " or "), unit})
		}
	}
	return scripts
}

// Scripts names the makers' scripts that still run.
func (e *Exam) Scripts() (findings []Finding) {
	for _, s := range e.scripts {
		level, mend := Problem, "take it out of /etc/rc.local, cron or /etc/init.d"
		if strings.HasSuffix(s.unit, ".service") && !slices.Contains([]string{"rc-local.service", "cron.service"}, s.unit) {
			mend = "run sudo systemctl disable " + s.unit
		}
		if len(e.config.GPIO) == 0 {
			level, mend = Note, "to replace it, run sudo powerkeyctl setup (a preset such as "+s.preset+" fits), "+mend
		}
		findings = append(findings, found(level, "script", fmt.Sprintf("the maker's script %s (pid %d) is running, and acts on the button", s.file, s.pid),
			mend+", and reboot; do not stop it before that, as it may hold a line that keeps the power on"))
	}
	return findings
}
