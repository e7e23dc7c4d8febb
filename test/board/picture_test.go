//go:build board && picture

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

// TestScreenPortrait takes the picture for the manual: make picture.
func TestScreenPortrait(t *testing.T) {
	t.Parallel()
	const config = "screen.startTimeout = '30s'\nmenu.items = ['poweroff', 'reboot', 'airplane', 'screenshot']"
	b := bootScreen(t, board.Spec{Config: config, Modules: []string{"mac80211_hwsim"}})
	opened := b.openMenu()
	b.StaysOn(2500 * milli)
	b.waitPicture("the countdown under way", func(c capture) bool { return c.selection() == opened.selection() && !c.equals(opened) }).keep(t, "menu")
}
