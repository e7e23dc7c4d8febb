package presettest

import (
	"testing"
	"time"

	"powerkeyd/internal/config"
)

func TestAShutdownEndsBeforeTheDeviceCutsByItself(t *testing.T) {
	const margin = time.Second
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		for _, s := range d.Signals {
			if s.CutsAfter == 0 {
				continue
			}
			b := newBench(t, d, cfg)
			b.wait(time.Minute)
			signalled := b.now
			b.pulse(s.Level, s.Min)
			for len(b.shut) == 0 && b.now < signalled+s.CutsAfter {
				b.wait(10 * ms)
			}
			b.want(s.Means, "its signal")
			if len(b.shut) == 0 {
				continue
			}
			if deadline := b.shut[0].Action.Deadline; deadline == 0 || b.now-signalled+deadline > s.CutsAfter-margin {
				t.Errorf("it asks after %v with a deadline of %v, but the power goes after %v", b.now-signalled, deadline, s.CutsAfter)
			}
		}
	})
}
