package config

import (
	"strings"
	"testing"
	"time"
)

func TestIdleAndCommand(t *testing.T) {
	c, err := Parse("f", []byte(when("idle = true; for = '30m'; command = ['/bin/sh', '-c', \"true\\n  true\"]"+off)))
	if err != nil {
		t.Fatal(err)
	}
	if w := c.When[0]; w.String() != "idle and sh -c true true succeeds for 30m" || w.Every != 10*time.Second || len(c.Warnings()) > 0 {
		t.Errorf("got %q every %v, with the warnings %q", w, w.Every, c.Warnings())
	}
	expectMistakes(t, []struct{ src, want string }{
		{when("idle = false; for = '1m'" + off), "f:2: idle = false cannot be waited for"},
		{when("idle = true" + off), "f:2: idle = true needs a time"},
		{when("command = []" + off), "f:2: command is empty"},
		{when("command = 'pgrep mpv'" + off), "f:2: command = 'pgrep mpv' is not a list"},
		{when("command = ['true']; every = '10ms'" + off), "f:3: every"},
		{when("mains = false; every = '1s'" + off), "f:3: every = '1s' has no effect without command"},
	})
}

func TestIdleAndCommandWarnings(t *testing.T) {
	for settings, want := range map[string]string{
		"idle = true; for = '10s'" + off:                  "10s after each boot",
		"idle = true; for = '10s'; atStart = '5m'" + off:  "",
		"idle = true; for = '10s'; action = 'suspend'":    "may suspend 10s after each boot",
		"idle = true; for = '10s'; action = 'hibernate'":  "may hibernate 10s after each boot",
		"idle = true; for = '10s'; run = ['sh']":          "",
		"idle = true; for = '10m'; mains = false" + off:   "",
		"asleep = true; for = '10m'; mains = false" + off: "",
		"command = ['/no/such']" + off:                    `there is no program "/no/such"`,
	} {
		c, err := Parse("f", []byte(when(settings)))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(c.Warnings(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", settings, got, want)
		}
	}
}

func TestAnUnattendedPowerOffIsNotTheUsersRequest(t *testing.T) {
	for rule, want := range map[string]string{
		"idle = true; for = '30m'" + off:                    "idle",
		"asleep = true; for = '2h'" + off:                   "idle",
		"idle = true; for = '30m'; batteryBelow = 20" + off: "battery",
		"idle = true; for = '30m'; reason = 'night'" + off:  "night",
		"idle = true; for = '30m'; action = 'reboot'":       "", // a reboot's reason goes to the bootloader
	} {
		c, err := Parse("f", []byte(when(rule)))
		if err != nil {
			t.Fatal(err)
		}
		if got := c.When[0].Action.Reason; got != want {
			t.Errorf("%s: the reason is %q, want %q", rule, got, want)
		}
	}
}
