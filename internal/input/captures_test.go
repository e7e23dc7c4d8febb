package input_test

import (
	"fmt"
	"strings"
	"testing"

	"powerkeyd/internal/config"
	"powerkeyd/internal/config/load"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/ctl/capture"
	"powerkeyd/internal/ctl/replay"
)

func TestButtonsPowerOffWithoutAScreen(t *testing.T) {
	pi, err := load.File("../../configs/examples/headless-pi.toml")
	if err != nil {
		t.Fatal(err)
	}
	instant, holdAndTap := []float64{5, 5.00002, 9, 9.00002}, []float64{5, 6.3, 7, 7.12}
	for _, c := range []struct {
		name  string
		cfg   *config.Config
		edges []float64 // seconds, down and up by turns
		off   bool
	}{
		{"bd718xx-pwrkey", config.Default(), instant, true},
		{"bd718xx-pwrkey", config.Default(), instant[:2], false},
		{"Raspberry Pi Internal Keyboard", config.Default(), []float64{5, 5.05, 9, 9.05}, true},
		{"unknown", config.Default(), instant, false},
		{"gpio-keys", config.Default(), instant, false},
		{"gpio-keys", pi, holdAndTap, true},
		{"pwr_button", pi, holdAndTap, true},
		{"soc:shutdown_button@3", pi, holdAndTap, true},
		{"K120 System Control", pi, holdAndTap, false},
	} {
		text := "N: " + c.name + "\n"
		for i, at := range c.edges {
			text += fmt.Sprintf("E: %.6f 0001 0074 %04d\nE: %.6[1]f 0000 0000 0000\n", at, 1-i%2)
		}
		off := false
		player := replay.Player{Config: c.cfg, Headless: true, Emit: func(e event.Event) { off = off || e.Event == event.Shutdown }}
		if err := player.Play(capture.NewReader("test", strings.NewReader(text))); err != nil || off != c.off {
			t.Errorf("%s at %v: off %v, %v", c.name, c.edges, off, err)
		}
	}
}
