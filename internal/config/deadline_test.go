package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const (
	heldKey   = "[[bind]]\nkeys = ['prog1']\nhold = '1s'\n"
	lostMains = "[[when]]\nmains = false\nfor = '1s'\n"
)

func TestDeadlines(t *testing.T) {
	cfg, err := Parse("t.toml", []byte(heldKey+"action = 'poweroff'\ndeadline = '8s'\n"+lostMains+"action = 'reboot'\ndeadline = '1s'"))
	if err != nil {
		t.Fatal(err)
	}
	if bound, ruled := cfg.Binds[0].Action.Deadline, cfg.When[0].Action.Deadline; bound != 8*time.Second || ruled != time.Second {
		t.Errorf("got %v and %v", bound, ruled)
	}
	for toml, want := range map[string]string{
		heldKey + "action = 'poweroff'\ndeadline = '999ms'":                        "nothing can be written to disk",
		heldKey + "action = 'poweroff'\ndeadline = '0s'":                           "nothing can be written to disk",
		heldKey + "action = 'poweroff'\ndeadline = '3h'":                           `to "2h"`,
		heldKey + "action = 'poweroff'\ndeadline = 8":                              `"8s"`,
		heldKey + "action = 'confirm'\ndeadline = '8s'":                            "no time to ask",
		heldKey + "action = 'suspend'\ndeadline = '8s'":                            "no effect on suspend",
		heldKey + "action = 'safe-mode'\ndeadline = '8s'":                          "no effect on safe-mode",
		heldKey + "run = ['true']\ndeadline = '8s'":                                "no effect on run",
		heldKey + "action = 'reboot'\ndeadline = '8s'\nreason = 'recovery'":        "no time to prepare",
		lostMains + "action = 'poweroff'\nforceAfter = '1m'\ndeadline = '8s'":      "forces at once",
		"[menu]\n\n\n\nitems = [{action = 'poweroff', label = 'x', deadline = 8}]": "deadline",
	} {
		_, err := Parse("t.toml", []byte(toml))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "t.toml:5") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s\n got: %v\nwant one error on line 5 with: %s", toml, err, want)
		}
	}
}

func TestHooksThatDoNotFitADeadline(t *testing.T) {
	for _, c := range []struct{ hooks, settings, want string }{
		{"", "", ""},
		{"10-a", "", `leaves 4s for hooks and services, but their limits add up to 10s, so a slow one would leave little for the rest; set shutdown.hookTimeout to "4s"`},
		{"10-a 10-b", "hookTimeout = '4s'", ""},
		{"10-a 20-b", "hookTimeout = '4s'", `set shutdown.hookTimeout to "2s"`},
		{"10-a 20-b", "hookTimeout = '2s'", ""},
		{"10-a 20-b", "hookTimeout = '2s'\nstopServices = ['a', 'b']", `set shutdown.hookTimeout and shutdown.stopTimeout to "1.3s"`},
		{"10-a 20-b", "hookTimeout = '1.3s'\nstopTimeout = '1.3s'\nstopServices = ['a', 'b']", ""},
	} {
		dir := t.TempDir()
		for name := range strings.FieldsSeq(c.hooks) {
			if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"), 0o700); err != nil {
				t.Fatal(err)
			}
		}
		cfg, err := Parse("t.toml", fmt.Appendf(nil, "%saction = 'poweroff'\ndeadline = '1m'\n%saction = 'poweroff'\ndeadline = '8s'\n[shutdown]\nhooksDir = %q\n%s",
			heldKey, lostMains, dir, c.settings))
		if err != nil {
			t.Fatal(err)
		}
		var w warnings
		cfg.warnOfSlowHooks(&w)
		got := strings.Join(w, "\n")
		if !strings.HasSuffix(got, c.want) || (got == "") != (c.want == "") || got != "" && !strings.HasPrefix(got, "[[when]] on line 6 has a deadline of 8s") {
			t.Errorf("%q with %q\n got: %s\nwant: %s", c.hooks, c.settings, got, c.want)
		}
	}
}
