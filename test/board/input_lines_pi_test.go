//go:build board && matrix

package board_test

import (
	"strings"
	"testing"

	"powerkeyd/test/board"
)

// The Pi's device tree calls GPIO2 SDA1.
func TestRaspberryPiLineNames(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Machine: board.Raspi3B, NoProduct: true, Programs: []string{inputProbe}})
	b.WriteFile(inputConfig, gpioInput("GPIO17", "power")+gpioInput("GPIO2", "f1")+gpioInput("pinctrl-bcm2835:27", "f2"))
	got := b.Run("probe survey " + inputConfig)
	for _, want := range []string{"GPIO17 gpiochip0:17 true", "GPIO2 gpiochip0:2 true", "pinctrl-bcm2835:27 gpiochip0:27 true"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}
