package machine

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestStopScriptsRunFirstAndCannotHoldTheBoard(t *testing.T) {
	withDirect(t, func(_ *testing.T, f *fake) {
		f.StopScriptTimeout, f.scripts, f.running = time.Minute, [][]string{{"a"}, {"b"}, {"c"}}, []process{{name: "app"}}
		f.hang, f.fail = []string{"run a"}, []string{"run b"}
		f.powerOff()
		f.happened("protectSelf", "run a", "run b @1m0s", "run c", "SIGTERM app", "kernel power off")
	})
	withDirect(t, func(_ *testing.T, f *fake) {
		f.scripts = [][]string{{"a"}}
		f.powerOff()
		f.happened("no run a")
	})
}

func TestOnlyTheFirstHalfOfAnInitsShutdownIsRun(t *testing.T) {
	root := t.TempDir()
	for i, file := range strings.Fields(`etc/rc6.d/K01app etc/rc6.d/K01powerkeyd etc/rc6.d/K02db etc/rc6.d/K02dhcpcd etc/rc6.d/K03sendsigs etc/rc6.d/K09cryptdisks etc/rc0.d/K01ups
		run/openrc/started/lvm run/openrc/started/localmount run/openrc/started/net.eth0 run/openrc/started/db run/openrc/started/powerkeyd run/openrc/started/web`) {
		path, started := filepath.Join(root, file), time.Unix(int64(i+1), 0)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, nil, 0o644), os.Chtimes(path, started, started)); err != nil {
			t.Fatal(err)
		}
	}
	for want, scripts := range map[string][][]string{
		"[[/etc/rc6.d/K01app stop] [/etc/rc6.d/K02db stop]]":             sysvStops(root, Order{Reboot: true}),
		"[[/etc/rc0.d/K01ups stop]]":                                     sysvStops(root, Order{}),
		"[[rc-service --nodeps web stop] [rc-service --nodeps db stop]]": openRCStops(root),
		"[[/bin/sh -c /etc/init.d/rcK]]":                                 busyBoxStops("::shutdown:/etc/init.d/rcK\n::shutdown:/sbin/swapoff -a\n::shutdown:/bin/umount -a -r\n::shutdown:\n"),
	} {
		if got := strings.ReplaceAll(fmt.Sprint(scripts), root, ""); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
