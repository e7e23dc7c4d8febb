package sensor

import (
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/condition"
)

// The daemon hears of the new line only after it has handed out the new settings.
func TestReloadDoesNotTakeTheOldLineForTheNew(t *testing.T) {
	inRig(t, "the other polarity", func(r *rig) {
		follow := func(wiring string) {
			rule := powerOff(time.Second, noMains)
			rule.MainsWiring = wiring
			r.follow(Settings{Rules: []condition.Rule{rule}, Supplies: []config.Supply{ups}})
		}
		r.bus.percent = 60
		follow("active low")
		r.mainsLost(false)
		r.run(time.Minute + time.Second)
		follow("active high")
		synctest.Wait()
		r.Input(change.Change{Kind: change.Removed, Device: &change.Device{ID: 1}})
		r.mainsLost(true)
		r.run(time.Minute)
		early := r.fired
		r.mainsLost(false)
		r.run(time.Second)
		r.mainsLost(true)
		r.run(5 * time.Second)
		if early != 0 || r.fired != 1 {
			r.t.Errorf("it fired %d times for the reload, and %d in all after an outage", early, r.fired)
		}
	})
}
