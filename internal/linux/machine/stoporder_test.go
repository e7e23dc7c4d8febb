package machine

import "testing"

func TestOnlyAStopScriptComesBeforeBusyBoxUnmounts(t *testing.T) {
	const scripts, unmount = "::shutdown:/etc/init.d/rcK\n", "::shutdown:/bin/umount -a -r\n"
	for inittab, want := range map[string]bool{
		scripts + unmount: true,
		unmount:           false,
		"":                false,
		"::respawn:/usr/bin/powerkeyd\n" + scripts + unmount:  false,
		"#::respawn:/usr/bin/powerkeyd\n" + scripts + unmount: true,
	} {
		if got := leavesUsToScripts(inittab); got != want {
			t.Errorf("%v for:\n%s", got, inittab)
		}
	}
}
