package config

import (
	"reflect"
	"testing"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
)

func muteOn(settings string) string { return table("bind", settings) + mute }

func TestPulsesEdgesAndRepeats(t *testing.T) {
	got := mustParse(t, muteOn("keys = 'a'; pulse = ['15ms', '35ms']")+muteOn("keys = 'a'; pulse = ['36ms', '1s']")+
		muteOn("keys = 'a'; modifier = 'b'")+muteOn("keys = 'b'; on = 'Release'")+muteOn("keys = 'b'; repeat = '200ms'")).Binds
	const a, b, ms = 30, 48, time.Millisecond
	want := []Bind{
		{Keys: []keycode.Key{a}, Pulse: Pulse{15 * ms, 35 * ms}},
		{Keys: []keycode.Key{a}, Pulse: Pulse{36 * ms, time.Second}},
		{Keys: []keycode.Key{a}, Presses: 1, Modifier: b},
		{Keys: []keycode.Key{b}, On: OnRelease},
		{Keys: []keycode.Key{b}, Repeat: 200 * ms},
	}
	for i := range want {
		want[i].Line, want[i].Action.Name = 1+4*i, action.Mute
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf(" got %+v\nwant %+v", got, want)
	}
}

func TestBadGestures(t *testing.T) {
	const pulse = "keys = 'a'; pulse = ['15ms', '35ms']"
	expectMistakes(t, []struct{ src, want string }{
		{muteOn("keys = 'a'; pulse = '15ms'"), "f:3: pulse = '15ms' is not a range"},
		{muteOn("keys = 'a'; pulse = ['35ms', '15ms']"), "f:3: pulse must go from a shorter to a longer time"},
		{muteOn("keys = 'a'; pulse = [15, '35ms']"), "f:3: pulse entry 15 has no unit"},
		{muteOn(pulse) + muteOn("keys = 'a'; pulse = ['35ms', '50ms']"), "f:7: pulse overlaps that of the binding on line 1"},
		{muteOn(pulse + "; hold = '1s'"), "f:3: pulse cannot stand beside hold"},
		{muteOn("keys = 'a'; on = 'press'; repeat = '1s'"), "f:4: repeat = '1s' cannot stand beside on"},
		{muteOn("keys = 'a'; on = 'press'") + muteOn("keys = 'a'; repeat = '1s'"), "f:5: [[bind]] has the same keys and gesture"},
		{muteOn("keys = ['a', 'b']; on = 'press'"), "f:3: on = 'press' is for a single key"},
		{muteOn("keys = 'a'; modifier = 'a'"), "f:3: modifier = 'a' is also among the keys"},
		{table("bind", "keys = 'a'; on = 'release'"+off), "f:3: on = 'release' would let one spike on the wire be a poweroff"},
		{table("bind", "keys = 'a'; on = 'press'; action = 'safe-mode'"), "f:3: on = 'press' would let"},
		{table("bind", "keys = 'a'; repeat = '1s'; action = 'reboot'"), "f:3: repeat = '1s' would let"},
		{muteOn("keys = 'a'") + muteOn(pulse), "f:1: [[bind]] would never fire: with the pulse, on or repeat on line 4, a has no taps"},
		{muteOn("keys = 'a'; on = 'press'; modifier = 'c'") + muteOn("keys = ['b', 'a']; modifier = 'c'"), "f:6: [[bind]] would never fire"},
	})
}

func TestBuiltInGesturesGiveWay(t *testing.T) {
	const all = "power 500ms: menu, power+volumedown: screenshot, power+volumeup: menu"
	latch := when("key = 'power'" + off)
	for src, want := range map[string]string{
		latch:                          "",
		"factoryTest = true\n" + latch: "",
		latch + muteOn("keys = 'power'; hold = '500ms'"):         "power 500ms: mute",
		muteOn("keys = 'power'; pulse = ['1ms', '2ms']"):         "power: mute",
		muteOn("keys = 'volumeup'; repeat = '1s'"):               "power 500ms: menu, power+volumedown: screenshot, volumeup: mute",
		when("key = 'a'" + off):                                  all,
		muteOn("keys = 'power'; on = 'press'; modifier = 'a'"):   all + ", power: mute",
		muteOn("keys = 'power'; hold = '500ms'; modifier = 'a'"): all + ", power 500ms: mute",
		muteOn("keys = ['power', 'volumeup']; modifier = 'a'"):   all + ", power+volumeup: mute",
	} {
		if got := describe(mustParse(t, src)); got != want {
			t.Errorf("%s\n got %s\nwant %s", src, got, want)
		}
	}
}
