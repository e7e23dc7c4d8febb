package daemon

import (
	"testing"
	"time"

	"powerkeyd/internal/input"
)

func TestTidyingLeavesNoTimer(t *testing.T) {
	var memory memoryReleaser
	for _, step := range []struct {
		now     time.Duration
		working bool
		want    time.Duration
	}{{1, false, input.Never}, {2, true, 2 + quietTime}, {3, false, 2 + quietTime}, {2 + quietTime, false, input.Never}, {time.Hour, false, input.Never}} {
		if got := memory.releaseIfQuiet(step.now, step.working); got != step.want {
			t.Errorf("%+v: next at %v", step, got)
		}
	}
}
