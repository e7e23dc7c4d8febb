package engine_test

import (
	"testing"

	"powerkeyd/internal/core/engine"
)

// The kernel passes on the edges of the device "slow" a second late, and no press shorter than that.
func TestButtonThatTheKernelTimes(t *testing.T) {
	check(t, engine.NoDisplay, []timeline{
		{"two presses", "", "power/slow 1000-2200, power/slow 4000-5100 -> confirm poweroff @1500, closed poweroff @4500, POWEROFF @4500"},
		{"one", "", "power/slow 1000-2200 -> confirm poweroff @1500, closed @12200"},
		{"a latch", "", "down:power/slow 1000 -> confirm poweroff @1500, closed @11500, warning @11500"},
		{"another button's hold is still no", "", "power/slow 1000-2200, power 4000-5100 -> confirm poweroff @1500, closed @4500"},
		{"as is its own, if the question said so", "", "power 1000-1600, power/slow 4000-5100 -> confirm poweroff @1500, closed @4500"},
		{"the question waits for the kernel", "menu.timeout = '2s'", "power/slow 1000-2200, power/slow 5000-6100 -> confirm poweroff @1500, closed poweroff @5500, POWEROFF @5500"},
	})
}

func TestWakingWithTheLidShut(t *testing.T) {
	const shut, slept = "lid-is:off 0, lid:on 1000, resume 5000", "started @1020, do suspend @3000"
	lid := when("switch = 'lid'", "for = '2s'", "action = 'suspend'")
	check(t, engine.NoDisplay, []timeline{
		{"it sleeps again", lid, shut + ", lid-is:on 5000 -> " + slept + ", started @6000, do suspend @15000"},
		{"and again", lid, shut + ", resume 20000 -> " + slept + ", started @6000, do suspend @15000, started @21000, do suspend @30000"},
		{"not if the lid woke it", lid, shut + ", lid-is:off 5100 -> " + slept},
		{"or is opened in time", lid, shut + ", lid:off 14000 -> " + slept + ", started @6000, cancelled @14020"},
		{"after hibernating too", when("switch = 'lid'", "action = 'hibernate'"), shut + " -> started @1020, do hibernate @1020, started @6000, do hibernate @15000"},
		{"a command does not run again", when("switch = 'lid'", "for = '2s'", "run = ['a']"), shut + " -> started @1020, do run a @3000"},
		{"off the mains it stays awake", when("mains = false", "for = '2s'", "action = 'suspend'"), "mains:on 0, mains:off 1000, resume 5000 -> " + slept},
	})
}
