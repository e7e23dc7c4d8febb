//go:build board

package board_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

var boots = flag.Int("boots", 11, "how often the shutdown benchmark boots each systemd board")

const tapPowersOff = "debounce = '0s'\nlongPressTimeout = '5s'\n[[bind]]\nkeys = ['power']\naction = 'poweroff'\n"

// timePowerOff returns the time from the decision to the kernel's last line. how is
// the meter's arguments.
func timePowerOff(tb testing.TB, b *board.Board, how string) time.Duration {
	tb.Helper()
	b.Start("exec meter decide " + how)
	stamp := func(text string) time.Duration {
		var seconds float64
		if line := b.Wait(text); !scanStamp(line, &seconds) {
			tb.Fatalf("no timestamp in %q", line)
		}
		return time.Duration(seconds * float64(time.Second))
	}
	decided := stamp("meter: decided")
	down := stamp("reboot: Power down")
	b.PowerCut()
	return down - decided
}

// scanStamp finds the kernel's timestamp, which may follow another program's output.
func scanStamp(line string, seconds *float64) bool {
	for i := range line {
		if _, err := fmt.Sscanf(line[i:], "[%f]", seconds); err == nil {
			return true
		}
	}
	return false
}

// lives holds one sample of each measure for every boot of a systemd board.
type lives struct {
	boot, powerOff []time.Duration
	onChain        int // boots in which the daemon was on the critical chain
}

// sample boots a board and powers it off with that edge of its key.
func (l *lives) sample(tb *testing.B, spec board.Spec, edge int) {
	b := board.Boot(tb, spec)
	button := b.Plug(board.PowerButton)
	report := b.Until("systemd-analyze critical-chain multi-user.target")
	if strings.Contains(report, "powerkeyd") {
		l.onChain++
		tb.Log(report)
	}
	l.boot = append(l.boot, time.Microsecond*time.Duration(countOf(tb, b,
		"echo $(($(systemctl show -P ActiveEnterTimestampMonotonic multi-user.target) - $(systemctl show -P UserspaceTimestampMonotonic)))")))
	b.StaysOn(time.Second)
	l.powerOff = append(l.powerOff, timePowerOff(tb, b, fmt.Sprint(button.Path, " ", edge)))
}

func BenchmarkShutdown(tb *testing.B) {
	printComparisonHeading()
	without := withService(tb, tapPowersOff)
	with := enabled(without)
	var ours, theirs lives
	for range *boots {
		ours.sample(tb, with, 0)
		theirs.sample(tb, without, 1)
	}
	tb.Logf("with the daemon %v, without %v", ours, theirs)
	printRow("Boot, from systemd's start to `multi-user.target`", inMS(median(ours.boot)), "without it "+inMS(median(theirs.boot)),
		ratio(median(ours.boot), median(theirs.boot)))
	printRow("Boots with powerkeyd on the critical chain", fmt.Sprint(ours.onChain, " of ", *boots), "", "")
	alone := median(theirs.powerOff)
	printRatio("Power-off through logind", inMS, median(ours.powerOff), alone, "logind alone "+inMS(alone))
}

func enabled(spec board.Spec) board.Spec {
	spec.Setup += "cd " + unitDir + "; mkdir -p sysinit.target.wants; ln -s ../powerkeyd.service sysinit.target.wants/"
	return spec
}

// powerOffOnce boots a board and times its power-off, with so many megabytes
// unwritten on a slow card. gesture is for the meter.
func powerOffOnce(tb *testing.B, spec board.Spec, gesture string, megabytes int) time.Duration {
	b := board.Boot(tb, spec)
	button := b.Plug(board.PowerButton)
	b.Until("systemd-analyze time")
	b.StaysOn(time.Second)
	if megabytes > 0 {
		b.Run("sync")
		b.Root.Throttle(slowCard)
		b.Run(fmt.Sprint("dd if=/dev/zero of=/root/bulk bs=1M count=", megabytes))
	}
	took := timePowerOff(tb, b, button.Path+" "+gesture)
	if !b.Root.Clean() || megabytes > 0 && !strings.Contains(b.Root.Debugfs("stat /root/bulk"), fmt.Sprint("Size: ", megabytes<<20)) {
		tb.Fatal("the data is not safely on disk")
	}
	return took
}

// logindsEdge is the meter's word for the press, on which logind acts.
const logindsEdge = "1"

// BenchmarkSlowCard has 40 MB unwritten on a card that takes 10 MB a second.
func BenchmarkSlowCard(tb *testing.B) {
	const megabytes = 40
	var confirmed, held, theirs []time.Duration
	for range min(*boots, 5) {
		confirmed = append(confirmed, powerOffOnce(tb, enabled(withService(tb, "")), "confirm", megabytes))
		held = append(held, powerOffOnce(tb, enabled(withService(tb, "longPressOnPowerBehavior = 3")), "hold", megabytes))
		theirs = append(theirs, powerOffOnce(tb, withService(tb, ""), logindsEdge, megabytes))
	}
	tb.Logf("confirmed %v, held %v, logind %v", confirmed, held, theirs)
	alone := median(theirs)
	printRatio("Power-off on a slow card, from the confirming tap", inMS, median(confirmed), alone, "logind alone "+inMS(alone))
	printRatio("The same from the threshold of a hold", inMS, median(held), alone, "logind alone "+inMS(alone))
}

func BenchmarkPolkit(tb *testing.B) {
	spec := withService(tb, "")
	spec.Polkit, spec.Files["/etc/polkit-1/rules.d/60-powerkeyd.rules"] = true, shipped(tb, "powerkeyd.rules")
	var ours, theirs []time.Duration
	for range *boots {
		ours = append(ours, powerOffOnce(tb, enabled(spec), "confirm", 0))
		theirs = append(theirs, powerOffOnce(tb, spec, logindsEdge, 0))
	}
	tb.Logf("with the daemon %v, without %v", ours, theirs)
	alone := median(theirs)
	printRatio("Power-off through the question, with polkit", inMS, median(ours), alone, "logind alone "+inMS(alone))
}

func BenchmarkDirect(tb *testing.B) {
	spec := board.Spec{CPUs: benchCPUs(), Disk: true, Programs: withMeter, Config: tapPowersOff + "[shutdown]\nbackend = 'direct'"}
	var ours, theirs []time.Duration
	for range 3 {
		b := board.Boot(tb, spec)
		button := b.Plug(board.PowerButton)
		b.StartDaemon()
		b.StaysOn(time.Second)
		ours = append(ours, timePowerOff(tb, b, button.Path+" 0"))
		theirs = append(theirs, timePowerOff(tb, board.Boot(tb, spec), "poweroff"))
	}
	printRatio("Power-off, `direct`", inMS, median(ours), median(theirs), "BusyBox `poweroff` "+inMS(median(theirs)))
}
