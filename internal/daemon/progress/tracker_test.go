package progress

import (
	"testing"

	"powerkeyd/shutdown"
)

func TestWhichShutdownsAreShown(t *testing.T) {
	at := func(step, reason string) (tracker Tracker) {
		req := shutdown.Request{Kind: shutdown.Reboot, Reason: reason}
		tracker.Called()
		tracker.Asked(req)
		if step == shutdown.StepPrepare {
			tracker.Observe(shutdown.Progress{Phase: shutdown.Preparing, Request: req, Step: step})
			return tracker
		}
		tracker.Observe(shutdown.Progress{Phase: shutdown.Begun, Request: req})
		tracker.Observe(shutdown.Progress{Phase: shutdown.StepStarted, Request: req, Step: step})
		return tracker
	}
	external := at("hooks", "")
	external.External = make(chan struct{})
	for name, c := range map[string]struct {
		tracker                 Tracker
		animated, starts, keeps bool
	}{
		"none":                   {},
		"being recorded":         {tracker: at("record", ""), keeps: true},
		"under way":              {tracker: at("hooks", ""), starts: true, keeps: true},
		"handing over":           {tracker: at("hand-over", ""), keeps: true},
		"thermal":                {tracker: at("hooks", "thermal"), keeps: true},
		"someone else's":         {tracker: external},
		"with an animation":      {tracker: at("hooks", ""), animated: true},
		"an update's, before it": {tracker: at("prepare", ""), animated: true, starts: true, keeps: true},
	} {
		if starts, keeps := c.tracker.Shown(c.animated); starts != c.starts || keeps != c.keeps {
			t.Errorf("%s: starts a renderer %v, keeps one %v", name, starts, keeps)
		}
	}
}
