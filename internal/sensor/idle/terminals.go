package idle

import (
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/proc"
)

// stampStep is how coarse the times of a terminal's node are. The kernel keeps them
// so, lest they give away the rhythm of a password.
const stampStep = 8

// terminals reads when each terminal last had input. Output is no use, or a clock
// in a corner would keep the board on.
type terminals struct {
	root   string
	stamps map[string]int64 // by path, in seconds of the wall clock
	// zero was the wall clock's time at our clock's 0, at the last look.
	zero time.Time
}

func (all *terminals) lastUse(now time.Duration, wall time.Time) (last Use) {
	// If the wall clock has been set meanwhile, take the reading that makes the input newer.
	zero := wall.Round(0).Add(-now)
	earliestZero := zero
	if all.stamps != nil && all.zero.Before(zero) {
		earliestZero = all.zero
	}
	stamps := all.read()
	for path, stamp := range stamps {
		if old, known := all.stamps[path]; known && old == stamp {
			continue
		}
		stepEnd := time.Unix(stamp-stamp%stampStep+stampStep, 0)
		at := min(stepEnd.Sub(earliestZero), now+stampStep*time.Second)
		last = last.orLater(Use{At: at, Why: "a terminal was used"})
	}
	all.stamps, all.zero = stamps, zero
	return last
}

func (all *terminals) read() map[string]int64 {
	stamps, logins := map[string]int64{}, all.controlling()
	for _, pattern := range []string{"dev/tty*", "dev/hvc*", "dev/console", "dev/ptmx", "dev/pts/*"} {
		paths, _ := filepath.Glob(filepath.Join(all.root, pattern))
		for _, path := range paths {
			var st unix.Stat_t
			if unix.Stat(path, &st) != nil {
				continue
			}
			switch name := filepath.Base(path); {
			case name == "ptmx": // what is typed into any pseudo-terminal is written here, and stays after a logout
				stamps[path], _ = st.Mtim.Unix()
			case !isSerial(name) || logins[uint64(st.Rdev)]: //nolint:unconvert // it is smaller on some processors
				stamps[path], _ = st.Atim.Unix()
			}
		}
	}
	return stamps
}

// isSerial reports whether the terminal may well be a GPS receiver or a printer.
func isSerial(name string) bool {
	return strings.HasPrefix(name, "tty") && strings.TrimRight(name, "0123456789") != "tty"
}

// controlling returns the device numbers of the terminals that someone may be logged in on.
func (all *terminals) controlling() map[uint64]bool {
	devices := map[uint64]bool{}
	for _, p := range proc.All(filepath.Join(all.root, proc.Dir)) {
		devices[p.Terminal()] = true
	}
	delete(devices, 0)
	return devices
}
