package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"powerkeyd/internal/config"
	"powerkeyd/internal/linux/gpio"
)

var errNoChip = errors.New("there is no /dev/gpiochip*; enable the board's GPIO driver")

// findLine looks up names[i] without requesting it.
func findLine(root string, names []string, i int) (gpio.Info, error) {
	if chips, _ := filepath.Glob(filepath.Join(root, "dev/gpiochip*")); len(chips) == 0 {
		return gpio.Info{}, errNoChip
	}
	return gpio.Scan().FindOnly(names, i)
}

// Misnamed returns what is wrong with the first of names, among all the lines in
// use. Where no chip can be asked, as when an image is built, nothing is.
func Misnamed(root string, names ...string) error {
	if _, err := findLine(root, names, 0); !errors.Is(err, errNoChip) && !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil
}

// CheckLines says of each [[gpio]] whether its line is there, and who has it.
func (e *Exam) CheckLines() (findings []Finding) {
	var names []string
	for _, g := range e.config.GPIO {
		names = append(names, g.Line)
	}
	for i, g := range e.config.GPIO {
		info, err := e.findLine(e.opts.Root, names, i)
		if f := e.judgeLine(g, info, err); !slices.Contains(findings, f) {
			findings = append(findings, f)
		}
	}
	return findings
}

func (e *Exam) judgeLine(g config.GPIO, info gpio.Info, err error) Finding {
	const check = "gpio"
	use := "the output " + g.Output.String()
	if g.Key != 0 {
		use = fmt.Sprintf("the key %q", g.Key)
	}
	line := fmt.Sprintf("%s (%v), for %s,", g.Line, info.Line, use)
	switch ours := strings.HasPrefix(info.Consumer, gpio.Consumer); {
	case errors.Is(err, fs.ErrPermission):
		return found(Note, "permissions", "this user may not look at the GPIO lines", "use sudo")
	case err != nil:
		return quoted(check, err.Error(), "correct the [[gpio]] table")
	case info.Used && !ours:
		// The kernel's own gpio-poweroff or a hog does an output's job at least as well.
		level := Problem
		if g.Key == 0 {
			level = Note
		}
		return found(level, check, fmt.Sprintf("%s is held by %q, and is left to it", line, info.Consumer),
			"if that is an old script or an overlay in config.txt that you no longer want, remove it and reboot")
	case ours:
		return okf(check, "%s is held by powerkeyd", line)
	case e.live() && !e.whatIf() && g.Output != config.OutputLED:
		return found(Problem, check, line+" is not held by powerkeyd", "run powerkeyctl reload, and look in the daemon's log")
	}
	return okf(check, "%s is free", line)
}
