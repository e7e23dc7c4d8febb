package keypolicy

import "testing"

func urgent(b Binding) Binding { b.Urgent = true; return b }

func TestUrgent(t *testing.T) {
	c := configOf(urgent(pulseOf(36, 55, prog)), urgent(hold(1000, other)), urgent(hold(1000, power, vol)), urgent(under(mode, hold(1000, up))), hold(500, mode))
	check(t, c, []timeline{
		{"while disabled", "disable @0, down prog @100, up prog @140 -> pulse #0 @390"},
		{"disabled in mid-pulse", "down prog @100, disable @120, up prog @140 -> pulse #0 @390"},
		{"or in the quiet after it", "down prog @100, up prog @140, disable @200 -> pulse #0 @390"},
		{"or in mid-hold", "down other @0, disable @500, up other @1100 -> hold #1 @1000"},
		{"a chord", "disable @0, down power @100, down vol @110, up vol @1200, up power @1200 -> chord #2 @1110"},
		{"with a modifier", "disable @0, down mode @100, down up @200, up up @1300, up mode @1400 -> hold #3 @1200"},
		{"while modal", "open @0, down prog @100, up prog @140 -> pulse #0 @390"},
	})
	check(t, configOf(urgent(pulseOf(36, 55, prog)), hold(500, power)), []timeline{
		{"other keys stay off", "disable @0, down power @100, up power @700 -> ignored shutdown @120"},
	})
}
