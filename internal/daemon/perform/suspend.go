package perform

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"powerkeyd/internal/linux/sysfs"
)

func (p *Performer) suspend(force bool) (string, error) {
	if p.dryRun {
		return "would suspend", nil
	}
	if p.host.Suspend != nil {
		// Going to the kernel after a refusal would override an inhibitor.
		if handled, err := p.host.Suspend(force); err != nil {
			return "", err
		} else if handled {
			return "asked logind to suspend", nil
		}
	}
	path := p.machine.path("sys/power/state")
	offered, _ := os.ReadFile(path) // missing where the kernel cannot sleep
	for _, state := range []string{"mem", "standby", "freeze"} {
		if slices.Contains(strings.Fields(string(offered)), state) {
			if err := sysfs.Write(path, state); err != nil { // returns on waking
				return "", fmt.Errorf("the kernel did not suspend (dmesg says why): %w", err)
			}
			return "suspended, and woke again", nil
		}
	}
	return "", errors.New("this kernel cannot suspend: /sys/power/state offers no sleep state; bind screen-toggle instead")
}
