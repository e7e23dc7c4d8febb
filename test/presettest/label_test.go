package presettest

import (
	"slices"
	"testing"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/action"
)

func TestEverySignalHasALabel(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		if slices.ContainsFunc(cfg.When, func(w config.When) bool { return w.Label == "" }) {
			t.Error("a rule has no label")
		}
		for _, s := range d.Signals {
			b := newBench(t, d, cfg)
			b.wait(5 * time.Minute)
			b.pulse(s.Level, s.Min)
			b.wait(time.Hour)
			if s.Means != action.Nothing && (b.shut[0].Origin.Label == "" || b.shut[0].Origin.String() != b.shut[0].Origin.Label) {
				t.Errorf("%+v is reported as %q", s.Level, b.shut[0].Origin)
			}
		}
	})
}

func TestRuleThatReplacesAPresetsKeepsItsLabel(t *testing.T) {
	const longer = "preset = 'carpihat'\n[[when]]\nkey = 'prog3'\nfor = '5m'\naction = 'poweroff'\n"
	for settings, want := range map[string]string{longer: "Ignition off", longer + "label = 'Parked'": "Parked"} {
		cfg, err := config.Parse("powerkeyd.toml", []byte(settings))
		if err != nil || len(cfg.When) != 1 || cfg.When[0].Label != want {
			t.Errorf("want %q, got %+v, %v", want, cfg, err)
		}
	}
}
