package logind

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func ignore(string) {}

func connect(t *testing.T) *Client {
	t.Helper()
	c, err := Dial(t.Context())
	must(t, err)
	t.Cleanup(c.Close)
	return c
}

func TestATestBinaryHasNoSystemBus(t *testing.T) {
	if address := busAddress(); address != "" {
		t.Fatalf("a test would reach %s", address)
	}
}

func TestAbsent(t *testing.T) {
	start := privateBus(t)
	if _, err := Dial(t.Context()); !errors.Is(err, ErrAbsent) {
		t.Errorf("no bus: %v", err)
	}
	start()
	if err := connect(t).Can(t.Context(), PowerOff); !errors.Is(err, ErrAbsent) {
		t.Errorf("no logind: %v", err)
	}
}

func TestBlockers(t *testing.T) {
	privateBus(t)()
	startFake(t, behavior{inhibitors: []Inhibitor{
		{"sleep:shutdown", "backup\n", "copying", "block", 0, 7},
		{"shutdown", "editor", "unsaved", "block-weak", 1000, 8},
		{"shutdown", "powerkeyd", "hooks", "delay", 0, 9},
		{"sleep:handle-power-key", "desktop", "", "block", 0, 10},
	}})
	got, err := connect(t).Blockers(t.Context(), "shutdown")
	if err != nil || len(got) != 2 || got[0].String() != `backup\n (pid 7): copying` || got[1].Who != "editor" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestCan(t *testing.T) {
	root := os.Geteuid() == 0
	for answer, want := range map[string]bool{"yes": true, "na": false, "challenge": root, "no": root} {
		t.Run(answer, func(t *testing.T) {
			privateBus(t)()
			startFake(t, behavior{can: answer})
			if err := connect(t).Can(t.Context(), PowerOff); (err == nil) != want {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestShutdownUpToV256(t *testing.T) {
	privateBus(t)()
	f, c := startFake(t, behavior{}), connect(t)
	must(t, c.HandOver(t.Context(), PowerOff, "", ignore))
	must(t, c.HandOver(t.Context(), Reboot, "0 tryboot", ignore))
	f.called("PowerOff", "parameter=0 tryboot", "Reboot")
}

func TestShutdownGoesPastTheRefusalsOfV257(t *testing.T) {
	for _, refusal := range []string{
		"org.freedesktop.DBus.Error.AccessDenied",
		"org.freedesktop.login1.BlockedByInhibitorLock",
		"org.freedesktop.DBus.Error.InteractiveAuthorizationRequired",
	} {
		t.Run(refusal, func(t *testing.T) {
			privateBus(t)()
			f, c := startFake(t, behavior{refusal: refusal}), connect(t)
			must(t, c.HandOver(t.Context(), PowerOff, "", ignore))
			f.called("PowerOff", "poweroff.target replace-irreversibly")
			must(t, c.HandOver(t.Context(), Reboot, "recovery", ignore))
			f.called("parameter=recovery", "Reboot", "reboot.target replace-irreversibly")
		})
	}
}

func TestOnlyGoingRoundLogindIsTold(t *testing.T) {
	for allowed, way := range map[bool]string{true: "PowerOffWithFlags 16", false: "poweroff.target replace-irreversibly"} {
		t.Run(way, func(t *testing.T) {
			privateBus(t)()
			f, said := startFake(t, behavior{refusal: "org.freedesktop.DBus.Error.AccessDenied", polkitAllows: allowed}), ""
			must(t, connect(t).HandOver(t.Context(), PowerOff, "", func(s string) { said = s }))
			f.called("PowerOff", way)
			if strings.Contains(said, "polkit") == allowed {
				t.Errorf("it said %q", said)
			}
		})
	}
}

func TestVersionsThatPassOverAStoredLock(t *testing.T) {
	for version, want := range map[string]bool{
		"255": true, "255.4-1ubuntu8.6": true, "v255.6": true, "255-1": true,
		"255.7": false, "255.17-1": false, "252.38-1~deb12u1": false, "257.13": false, "": false,
	} {
		if heedsOnlyTheLiving(version) != want {
			t.Errorf("%q: want %v", version, want)
		}
	}
}

func TestARefusedRebootLeavesNoArgument(t *testing.T) {
	privateBus(t)()
	f := startFake(t, behavior{refusal: "org.freedesktop.login1.BlockedByInhibitorLock", pid1Denies: true})
	if err := connect(t).HandOver(t.Context(), Reboot, "recovery", ignore); err == nil || !strings.Contains(err.Error(), "block inhibitor") {
		t.Errorf("got %v", err)
	}
	f.called("parameter=recovery", "Reboot", "reboot.target replace-irreversibly", "parameter=")
}
