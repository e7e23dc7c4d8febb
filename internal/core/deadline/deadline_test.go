package deadline

import (
	"math"
	"testing"
	"time"
)

func TestValidate(t *testing.T) {
	for d, valid := range map[time.Duration]bool{0: true, Shortest: true, Longest: true, Shortest - 1: false, -time.Minute: false, Longest + 1: false} {
		if err := Validate(d); (err == nil) != valid {
			t.Errorf("%v: %v", d, err)
		}
	}
}

func TestUnwrittenDataBringsTheTakeOverForward(t *testing.T) {
	const d = 20 * time.Second
	for unwritten, want := range map[uint64]time.Duration{0: 15 * time.Second, 20e6: 13 * time.Second, math.MaxUint64: 12 * time.Second} {
		if got := TakeOver(d, unwritten); got != want || got <= HandOver(d) {
			t.Errorf("with %d bytes: %v, want %v", unwritten, got, want)
		}
	}
}
