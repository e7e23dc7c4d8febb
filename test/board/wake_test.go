//go:build board

package board_test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	rtc0 = "/sys/class/rtc/rtc0/"
	// alarmAtTheCut prints, as the last thing before the power goes, how far off the alarm is.
	alarmAtTheCut = "[shutdown.cut]\ntimeout = '30s'\ncommand = ['sh', '-c', 'read at <" + rtc0 + "wakealarm; read now <" + rtc0 + "since_epoch; echo alarm at the cut: $((at - now)) s']\n"
)

func wantAlarmAtTheCut(t *testing.T, b *board.Board, least, most int) {
	t.Helper()
	_, line, _ := strings.Cut(b.Wait("alarm at the cut: "), "alarm at the cut: ")
	var seconds int
	if _, err := fmt.Sscan(line, &seconds); err != nil || seconds < least || seconds > most {
		t.Errorf("the alarm is %s away, want %d to %d s", line, least, most)
	}
	b.WaitPowerDown()
}

func TestWaking(t *testing.T) {
	t.Parallel()
	b := bootShared(t, board.Spec{DiskRoot: true, Config: alarmAtTheCut, Files: map[string]string{
		hooksDir + "10-save": shScript(`echo "saved for $1; wake is in $((POWERKEY_WAKE - $(date +%s))) s"`),
	}})
	daemon := b.StartDaemon()
	refused := func(t *testing.T, script string, why ...string) {
		t.Helper()
		wantExit(t, b.Board, board.Command{Script: script}, 3, why...)
		b.Run("read at <" + rtc0 + "wakealarm || true; test -z $at")
	}

	b.subtest("a board that would not come back stays on", func(t *testing.T) {
		refused(t, "powerkeyctl hibernate", "there is no swap")
		refused(t, "powerkeyctl poweroff --wake '2020-01-01 06:00'", "could not be woken", "has passed")
		b.Run("echo disabled >" + rtc0 + "device/power/wakeup")
		refused(t, "powerkeyctl poweroff --wake 8h", "rtc0 is not allowed to wake it")
		refused(t, "powerkeyctl suspend --wake 8h", "rtc0 is not allowed to wake it")
		b.Run("echo enabled >" + rtc0 + "device/power/wakeup")
		b.Run("date -s '1970-01-02 00:00'; hwclock -u -w; date -s '2027-01-10 22:00'") // as after fake-hwclock
		refused(t, "powerkeyctl poweroff --wake 06:00", "does not know the time")
		b.Never("saved for")
	})

	b.subtest("the clock ends a suspend, and another's alarm comes back", func(t *testing.T) {
		other := b.Run("echo +3600 >" + rtc0 + "wakealarm; cat " + rtc0 + "wakealarm")
		b.Run("powerkeyctl status | grep -i 'alarm.*2027-01-10 23:0'")
		b.Run("powerkeyctl suspend --wake 15s | grep 'woke again'")
		b.Wait("the board will wake at 2027-01-10 22:0")
		b.Wait("resumed from suspend")
		if after := b.Run("cat " + rtc0 + "wakealarm; echo 0 >" + rtc0 + "wakealarm"); after != other {
			t.Errorf("the other alarm was %q, and is %q", other, after)
		}
	})

	b.subtest("a long sleep ends in a power-off, with an alarm for six", func(t *testing.T) {
		// The clock keeps the time of a place nine hours east.
		b.Run("date -s '2027-01-11 07:00'; hwclock -u -w; date -s '2027-01-10 22:00'")
		daemon.Signal(syscall.SIGTERM)
		daemon.Wait()
		b.WriteFile(inputConfig, alarmAtTheCut+"[[when]]\nasleep = true\nfor = '5s'\naction = 'poweroff'\nwake = '06:00'")
		b.StartDaemon()
		b.Run(sleepTwoSeconds)
		b.Wait("resumed from suspend")
		b.StaysOn(2 * time.Second)
		b.Never("saved for")

		b.Start("sleep 1; echo freeze >/sys/power/state")
		b.Wait("resumed from suspend", "saved for poweroff; wake is in 28", "the board will wake at 2027-01-11 06:00:00 UTC")
		wantAlarmAtTheCut(t, b.Board, 8*3600-300, 8*3600)
		if history := b.Root.ReadFile("/var/lib/powerkeyd/history.json"); !b.Root.Clean() || !strings.Contains(history, `"wake":"2027-01-11T06:00:00Z"`) {
			t.Errorf("the disk is not clean, or the history lacks the wake: %s", history)
		}
	})
}
