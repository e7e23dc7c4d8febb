package engine_test

import (
	"fmt"
	"testing"

	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
)

func TestAQuestionSaysHowToAnswer(t *testing.T) {
	const (
		byButton   = "no: hold, yes: tap, keyboard: false"
		byKeyboard = "no: hold, yes: tap, keyboard: true"
	)
	for steps, want := range map[string]string{
		"power 0-600, power 1000-1600":                                      byButton,
		"power 0-600, volumedown 1000-1100, power 2000-2600":                byButton,
		"power 0-600, touch-first 1000":                                     byButton,
		"power 0-600, enter 1000-1100":                                      byKeyboard,
		"power 0-600, power 1000-1600, right 2000-2100":                     byKeyboard,
		"power 0-600, down 1000-1100, power 20000-20600, power 21000-21600": byButton,
		"power/acpi 0-0": "no: wait, yes: tap, keyboard: false",
	} {
		r, got := newRig(t, "", engine.AssumedScreen), ""
		r.report = func(e event.Event) {
			if e.Dialog == event.Confirm {
				got = fmt.Sprintf("no: %s, yes: %s, keyboard: %v", e.Items[0].Gesture, e.Items[1].Gesture, e.Keyboard)
			}
		}
		r.play(steps)
		if got != want {
			t.Errorf("%s\n got: %s\nwant: %s", steps, got, want)
		}
	}
}
