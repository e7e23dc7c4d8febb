package sensor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/core/condition"
)

var (
	anyMains = condition.Term{Source: condition.Mains}
	below10  = condition.Term{Source: condition.Battery, Limit: 10}
	above85  = condition.Term{Source: condition.Heat, Limit: 85}
)

// write takes devices such as "ac: type=Mains online=1", with _ for a space.
func write(t *testing.T, root string, devices ...string) {
	t.Helper()
	for _, d := range devices {
		name, files, _ := strings.Cut(d, ": ")
		dir := filepath.Join(root, "sys/class/power_supply", name)
		if strings.HasPrefix(name, "thermal_zone") {
			dir = filepath.Join(root, "sys/class/thermal", name)
		}
		for file := range strings.FieldsSeq(files) {
			name, value, _ := strings.Cut(file, "=")
			if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, name), []byte(strings.ReplaceAll(value, "_", " ")+"\n"), 0o644)); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestLevels(t *testing.T) {
	const acOn, acOff, low = "ac: type=Mains online=1", "ac: type=Mains online=0", "bat: type=Battery capacity=9 status="
	for _, c := range []struct {
		term    condition.Term
		want    condition.Level
		devices []string
	}{
		{anyMains, condition.Absent, []string{low + "Discharging"}},
		{anyMains, condition.On, []string{acOff, "usb: type=USB online=2"}},
		{anyMains, condition.Off, []string{acOff, "dock: type=USB scope=Device online=1"}},
		{anyMains, condition.Unreadable, []string{acOff, "usb: type=USB online="}},
		{anyMains, condition.Unreadable, []string{"ac: type=Mains online=-5"}},
		{condition.Term{Source: condition.Mains, Names: "x\na?"}, condition.Off, []string{acOff, "usb: type=USB online=1"}},
		{below10, condition.On, []string{low + "Discharging", acOn}},
		{below10, condition.Off, []string{"bat: type=Battery capacity=10 status=Discharging"}},
		{below10, condition.Off, []string{low + "Charging"}},
		{below10, condition.Off, []string{low + "Not_charging"}},
		{below10, condition.Off, []string{low + "Discharging", "bat2: type=Battery capacity=80 status=Unknown"}},
		{below10, condition.On, []string{low + "Discharging", "bay: type=Battery present=0"}},
		{below10, condition.Absent, []string{low + "Discharging scope=Device"}},
		{below10, condition.On, []string{low + "Unknown", acOff}},
		{below10, condition.Off, []string{low + "Unknown", acOn}},
		{below10, condition.Unreadable, []string{low + "Unknown"}},
		{below10, condition.Unreadable, []string{low + "\x00\xff", acOff}},
		{below10, condition.Unreadable, []string{"bat: type=Battery capacity= status=Discharging"}},
		{below10, condition.Unreadable, []string{"bat: type=Battery capacity=3% status=Discharging"}},
		{below10, condition.Unreadable, []string{"bat: type=Battery capacity=-1 status=Discharging"}},
		{above85, condition.On, []string{"thermal_zone0: type=cpu temp=85001", "thermal_zone1: type=wifi temp="}},
		{above85, condition.Off, []string{"thermal_zone0: type=cpu temp=85000", "thermal_zone1: type=wifi temp="}},
		{above85, condition.Unreadable, []string{"thermal_zone0: type=cpu temp=2147483647"}},
		{condition.Term{Source: condition.Heat, Limit: 85, Names: "gpu*"}, condition.Absent, []string{"thermal_zone0: type=cpu temp=99000"}},
	} {
		root := t.TempDir()
		write(t, root, c.devices...)
		if got := New(root, nil, nil).levels([]condition.Term{c.term})[c.term]; got != c.want {
			t.Errorf("%+v with %q is %d, want %d", c.term, c.devices, got, c.want)
		}
	}
}

func TestPollsAndDeliversOnlyChanges(t *testing.T) {
	root := t.TempDir()
	write(t, root, "thermal_zone0: type=cpu temp=40000")
	synctest.Test(t, func(t *testing.T) {
		start, readings := time.Now(), make(chan condition.Reading, 100)
		m := New(root, func() time.Duration { return time.Since(start) }, func(r condition.Reading) { readings <- r })
		m.timeout = context.WithTimeout
		time.Sleep(3 * time.Second) // off the beat
		m.Follow([]condition.Rule{{Terms: []condition.Term{above85}}})
		time.Sleep(52 * time.Second)
		write(t, root, "thermal_zone0: temp=90000")
		time.Sleep(20 * time.Second)
		m.Refresh()
		synctest.Wait()
		m.Follow(nil)
		var got []string
		for len(readings) > 0 {
			r := <-readings
			got = append(got, fmt.Sprint(r.At, r.Levels[above85] == condition.On))
		}
		if want := []string{"3s false", "1m0s true", "1m15s true"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestADeviceThatHangsHoldsUpNoOther(t *testing.T) {
	root := t.TempDir()
	write(t, root, "ac: type=Mains online=0", "bat: type=Battery capacity=1 status=Discharging")
	synctest.Test(t, func(t *testing.T) {
		m := New(root, nil, nil)
		m.timeout = context.WithTimeout
		m.turn(filepath.Join(root, "sys/class/power_supply/bat")) <- struct{}{} // an earlier read has not returned
		if got := m.levels([]condition.Term{anyMains, below10}); got[anyMains] != condition.Off || got[below10] != condition.Unreadable {
			t.Errorf("got %v", got)
		}
	})
}

func TestKernelTimeoutEndsAtItsTimeOrWhenCancelled(t *testing.T) {
	began := time.Now()
	short, cancelShort := kernelTimeout(t.Context(), 5*time.Millisecond)
	defer cancelShort()
	long, cancel := kernelTimeout(t.Context(), time.Hour)
	<-short.Done()
	if time.Since(began) < 5*time.Millisecond || long.Err() != nil {
		t.Error("a timeout came early")
	}
	cancel()
	<-long.Done()
}
