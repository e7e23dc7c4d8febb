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

func TestTheLastCommandOfAListShowsBusyBoxStopping(t *testing.T) {
	const inittab = "::shutdown:/bin/sh -c 'echo bye; [ ! -x /etc/init.d/rcK ] || /etc/init.d/rcK'\n::shutdown:/bin/save; sync\n"
	for argv, want := range map[string]bool{"/bin/sh /etc/init.d/rcK": true, "/bin/sh /etc/init.d/rcS": false, "/usr/bin/app --sync": false} {
		if got := runsShutdownAction(inittab, []string{argv}); got != want {
			t.Errorf("%s: got %v", argv, got)
		}
	}
}
