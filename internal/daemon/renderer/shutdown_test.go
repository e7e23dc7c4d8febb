package renderer

import (
	"testing"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/lifecycle"
)

func TestWhichShutdownsAreShown(t *testing.T) {
	at := func(step, reason string) lifecycle.Status {
		return lifecycle.Status{Stage: lifecycle.Begun, First: &event.Event{Reason: reason}, Latest: &event.Event{Step: step}}
	}
	external, preparing := at("hooks", ""), at("prepare", "")
	external.External, preparing.Stage = true, lifecycle.Preparing
	for name, c := range map[string]struct {
		status                  lifecycle.Status
		animated, starts, keeps bool
	}{
		"none":                   {},
		"being recorded":         {status: at("record", ""), keeps: true},
		"under way":              {status: at("hooks", ""), starts: true, keeps: true},
		"handing over":           {status: at("hand-over", ""), keeps: true},
		"thermal":                {status: at("hooks", "thermal"), keeps: true},
		"someone else's":         {status: external},
		"with an animation":      {status: at("hooks", ""), animated: true},
		"an update's, before it": {status: preparing, animated: true, starts: true, keeps: true},
	} {
		if starts, keeps := showsShutdown(c.status, c.animated); starts != c.starts || keeps != c.keeps {
			t.Errorf("%s: starts a renderer %v, keeps one %v", name, starts, keeps)
		}
	}
}
