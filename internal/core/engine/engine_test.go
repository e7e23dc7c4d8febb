package engine_test

import (
	"fmt"
	"testing"

	"powerkeyd/internal/core/engine"
)

const (
	confirm  = "longPressOnPowerBehavior = 2"
	blink    = `menu.headless = "blink"`
	commands = `menu.items = [{ label = "Backup", run = ["backup"] }, "safe-mode"]`
	opens    = "power 0-700"
)

func TestBehaviors(t *testing.T) {
	check(t, engine.AssumedScreen, []timeline{
		{"0", "longPressOnPowerBehavior = 0", opens + " ->"},
		{"1", "", opens + ", power 1000-1600, power 2000-2100 -> menu poweroff @500, confirm poweroff @1500, closed poweroff @2120, POWEROFF @2120"},
		{"2", confirm, opens + ", power 1000-1100 -> confirm poweroff @500, closed poweroff @1120, POWEROFF @1120"},
		{"3", "longPressOnPowerBehavior = 3", opens + " -> POWEROFF @500"},
		{"4", "longPressOnPowerBehavior = 4\nassistCommand = ['say', 'hi']", opens + " -> do assist say hi @500"},
		{"factory test", "longPressOnPowerBehavior = 0\nfactoryTest = true", opens + " -> POWEROFF @500"},
		{"a tap does nothing", "longPressOnPowerBehavior = 3", "power 0-499 ->"},
		{"keys are dead afterwards", "longPressOnPowerBehavior = 3", opens + ", power 1000-1700 -> POWEROFF @500, ignored @1020"},
		{"until a refusal", "longPressOnPowerBehavior = 3", opens + ", rearm 800, power 1000-1700 -> POWEROFF @500, POWEROFF @1500"},
	})
}

// chatter is a contact that closes and opens every 10 ms.
func chatter(key string, from, to int) (steps string) {
	for at := from; at < to; at += 20 {
		steps += fmt.Sprintf(", %s %d-%d", key, at, at+10)
	}
	return steps
}

func TestDialogs(t *testing.T) {
	check(t, engine.AssumedScreen, []timeline{
		{"250 after the release is too soon", confirm, opens + ", power 950-1050 -> confirm poweroff @500, ignored @1070, closed @11070"},
		{"251 is not", confirm, opens + ", power 951-1050 -> confirm poweroff @500, closed poweroff @1070, POWEROFF @1070"},
		{"a contact that keeps breaking does not confirm", confirm, opens + ", power 730-1000, power 1030-1200 -> confirm poweroff @500, ignored @1020, ignored @1220, closed @11220"},
		{"nor after a second long stretch", confirm, opens + ", power 730-2000, power 2030-2200 -> confirm poweroff @500, ignored @1230, ignored @2220, closed @12220"},
		{"the guard counts from the ignored press", confirm, opens + ", power 730-1000, power 1250-1300 -> confirm poweroff @500, ignored @1020, ignored @1320, closed @11320"},
		{"and ends as usual", confirm, opens + ", power 730-1000, power 1251-1300 -> confirm poweroff @500, ignored @1020, closed poweroff @1320, POWEROFF @1320"},
		{"nor does it select in the menu", "[menu]\nconfirm = false", opens + ", power 730-1000, power 1030-1700 -> menu poweroff @500, ignored @1020, ignored @1530, closed @11720"},
		{"chatter closes the dialog", confirm, opens + chatter("power", 730, 1000) + ", power 1030-1100 -> confirm poweroff @500, ignored @840, closed @840"},
		{"but not that of another key", confirm, opens + chatter("volumeup", 730, 1000) + ", power 1030-1100 -> confirm poweroff @500, ignored @840, closed poweroff @1120, POWEROFF @1120"},
		{"the selecting hold is guarded too", "", opens + ", power 1000-1900, power 2150-2250 -> menu poweroff @500, confirm poweroff @1500, ignored @2270, closed @12270"},
		{"a hold is no", confirm, opens + ", power 1000-1600 -> confirm poweroff @500, closed @1500"},
		{"volume is no", confirm, opens + ", volumeup 1000-1100 -> confirm poweroff @500, closed @1020, ignored @1120"},
		{"even with power still held", confirm, "down:power 0, volumedown 1000-1100, up:power 1300, power 5000-5100 -> confirm poweroff @500, closed @1020, ignored @1020"},
		{"and so is Escape", "", "down:power 0, esc 700-800, up:power 900 -> menu poweroff @500, closed @720, ignored @720"},
		{"lost events close it", confirm, "down:power 0, dropped 600, power 2050-2150 -> confirm poweroff @500, closed @600"},
		{"so do those of volume keys", confirm, opens + ", dropped:volume 900, power 2050-2150 -> confirm poweroff @500, closed @900"},
		{"but not a storm on a line that cannot answer", confirm, opens + ", dropped:wire 900, power 2050-2150 -> confirm poweroff @500, closed poweroff @2170, POWEROFF @2170"},
		{"a stuck key times out", confirm, "power 0-60000 -> confirm poweroff @500, closed @10500, warning @10500"},
		{"an echo never confirms", confirm, opens + ", power/echo 900-1000 -> confirm poweroff @500, ignored @920, closed @10720"},
		{"a press that began as it timed out", confirm + "\n[[bind]]\nkeys=['power']\naction='reboot'", opens + ", power 10710-10800 -> confirm poweroff @500, closed @10720, ignored @10820"},
		{"restart", "menu.confirm = false", opens + ", power 1000-1100, power 1200-1800 -> menu poweroff @500, menu reboot @1120, closed reboot @1700, REBOOT @1700"},
		{"volume moves", "", opens + ", volumeup 1000-1100, power 1200-1800 -> menu poweroff @500, menu cancel @1120, closed @1700"},
		{"a keyboard starts on No", "", opens + ", enter 1000-1100, enter 1500-1600 -> menu poweroff @500, confirm poweroff @1120, closed @1620"},
		{"and can reach Yes", confirm, opens + ", right 1000-1100, enter 1500-1600 -> confirm poweroff @500, confirm poweroff @1120, closed poweroff @1620, POWEROFF @1620"},
		{"the chord opens the menu", "", "down:power 0, down:volumeup 50, up:power 200, up:volumeup 400, power 650-750 -> menu poweroff @70, ignored @770, closed @10770"},
		{"the key that opened it steers it", "[[bind]]\nkeys=['prog1']\naction='confirm'", "prog1 0-100, prog1 351-450 -> confirm poweroff @120, closed poweroff @470, POWEROFF @470"},
		{"other bound keys do not", confirm + "\n[[bind]]\nkeys=['prog1']\naction='reboot'", opens + ", prog1 1000-1100 -> confirm poweroff @500, ignored @1120, closed @11120"},
		{"a longer hold goes past it", "[[bind]]\nkeys=['power']\nhold='4s'\naction='reboot'", "power 0-5000 -> menu poweroff @500, closed @4000, REBOOT @4000"},
		{"tap-only skips the menu", blink, "power/acpi 0-0, power/acpi 1000-1000 -> confirm poweroff @20, closed poweroff @1020, POWEROFF @1020"},
		{"a command", commands, opens + ", power 1000-1600 -> menu Backup @500, closed Backup @1500, do run backup @1500"},
		{"is hidden while locked", commands, "lock 0, " + opens + ", power 1000-1600, power 2000-2100 -> menu safe-mode @500, confirm safe-mode @1500, closed safe-mode @2120, REBOOT safe-mode @2120"},
		{"also if the lock comes later", commands, opens + ", lock 800 -> menu Backup @500, closed @800"},
		{"resume closes it", confirm, opens + ", resume 900, power 2000-2100 -> confirm poweroff @500, closed @900"},
		{"so does a reload", confirm, opens + ", reload 900, power 2000-2100 -> confirm poweroff @500, closed @900"},
		{"an application asks", "", "ask:tryboot 0, ask:x 10, power 300-400 -> confirm reboot @0, error @10, closed reboot @420, REBOOT tryboot @420"},
		{"a press under way does not answer it", "", "down:power 0, ask:x 50, up:power 400 -> ignored @50, confirm reboot @50, closed @10420"},
		{"a double touch does not confirm", "", opens + ", touch-first 1000, touch-first 1100, touch-stale 2000 -> menu poweroff @500, confirm poweroff @1000, error @1100, error @2000, closed @11000"},
	})
}

func TestHeadless(t *testing.T) {
	check(t, engine.NoDisplay, []timeline{
		{"the menu is a confirmation", "", opens + ", power 1000-1100 -> confirm poweroff @500, closed poweroff @1120, POWEROFF @1120"},
		{"or blinks", blink, opens + ", power 1000-1100 -> menu poweroff @500, menu reboot @1120, closed @11120"},
		{"keyboards do not steer", confirm, opens + ", right 1000-1100, enter 1500-1600 -> confirm poweroff @500, closed @10720"},
	})
	check(t, engine.PossibleScreen, []timeline{
		{"a screen that answers", "", opens + ", shown 800, power 1000-1100, shown 1200 -> menu poweroff @500, menu reboot @1120, closed @11120"},
		{"presses wait for it", "", opens + ", down:power 1000, shown 1100, up:power 1600 -> menu poweroff @500, ignored @1500, closed @11620"},
		{"one that never does", "", opens + ", power 3000-3100 -> menu poweroff @500, lost @2500, confirm poweroff @2500, closed poweroff @3120, POWEROFF @3120"},
		{"gives way to another", "", "spare 0, " + opens + ", shown 2600 -> menu poweroff @500, lost @2500, menu poweroff @2500, closed @12600"},
		{"for a confirmation too", confirm, "spare 0, " + opens + ", shown 2600 -> confirm poweroff @500, lost @2500, confirm poweroff @2500, closed @10720"},
		{"one that cannot start", "", opens + ", screenless 800 -> menu poweroff @500, confirm poweroff @800, closed @10800"},
		{"a tap meant as next is never yes", "", opens + ", shown 800, screenless 900, power 1500-1600 -> menu poweroff @500, closed @900"},
		{"one that hangs is not trusted again", "", opens + ", shown 800, power 1000-1100, power 4000-4600 -> menu poweroff @500, menu reboot @1120, lost @3120, closed @3120, confirm poweroff @4500, lost @6500, closed @14620"},
		{"a confirmation goes on without it", confirm, opens + ", shown 800, screenless 900, power 1500-1600 -> confirm poweroff @500, closed poweroff @1620, POWEROFF @1620"},
		{"another takes over", "", opens + ", shown 800, handover 900, shown 1000 -> menu poweroff @500, menu poweroff @900, closed @11000"},
	})
}

func TestActions(t *testing.T) {
	const toggle = "[[bind]]\nkeys=['power']\naction='screen-toggle'"
	check(t, engine.NoDisplay, []timeline{
		{"the screen toggles", toggle, "power 0-100, power 500-1500 -> screen off @120, screen on @520, ignored @520"},
		{"one that stays lit takes no press", toggle, "stuck-lit 0, power 0-100, power 500-1500 -> confirm poweroff @1000, closed @11520"},
		{"but not in a shutdown", "longPressOnPowerBehavior = 3\n" + toggle, opens + ", power 1000-1100 -> POWEROFF @500, ignored @1020"},
		{"a dialog wakes it", toggle, "power 0-100, ask:x 500 -> screen off @120, screen on @500, confirm reboot @500, closed @10500"},
		{"suspend waits for the release", "longPressOnPowerBehavior = 0\n[[bind]]\nkeys=['power']\nhold='1s'\naction='suspend'", "power 0-1500 -> do suspend @1520"},
		{"each claim takes one tap", toggle, "claim-two 0, power 0-100, power 200-300, power 400-500 -> screen off @520"},
		{"the screenshot chord", "", "down:volumedown 0, power 100-900, up:volumedown 900 -> do screenshot @120"},
	})
}
