package shutdown

import (
	"context"
	"slices"
	"testing"
	"time"
)

func (f *fake) EndProgram(ctx context.Context, name string) error { return f.do(ctx, "end "+name) }

func TestTheHistoryNamesWhatHadToBeKilled(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.opts.StopPrograms, f.opts.StopTimeout = []string{"saves", "stubborn", "stuck"}, 20*time.Second
		f.slow["end saves"], f.slow["end stubborn"], f.hang = 19*time.Second, time.Hour, []string{"end stuck"}
		s := f.sequencer()
		f.mustRun(s, Request{Kind: PowerOff})
		killed := func() []string {
			h, err := s.History()
			if len(h) != 1 {
				t.Fatalf("%+v, %v", h, err)
			}
			return slices.Sorted(slices.Values(h[0].Killed))
		}
		if got := killed(); !slices.Equal(got, []string{"stubborn", "stuck"}) {
			t.Errorf("by the step: %q", got)
		}
		s.latestRun().noteKilled([]string{"odd\x1b", "stuck", "odd\x1b"})
		if got := killed(); !slices.Equal(got, []string{`odd\x1b`, "stubborn", "stuck"}) {
			t.Errorf("with those of the direct back end: %q", got)
		}
	})
}
