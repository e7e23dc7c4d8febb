//go:build board

package board_test

import (
	"strings"
	"testing"

	"powerkeyd/test/board"
)

// fakeLogger stands in for a system log, and passes the daemon's lines on to the console.
const fakeLogger = "#!/bin/sh\nwhile read -r line; do echo \"$* $line\"; done >/dev/console\n"

// exerciseScript takes a running service through each of its commands.
func exerciseScript(t *testing.T, p panel, service string) {
	p.Wait("daemon.info", "ready: ")
	p.killAndAwaitAnother(t, "KILL")
	p.killAndAwaitAnother(t, "KILL")

	pid := p.servingPID()
	p.WriteFile(packagedConfig, "debounce = 2")
	if out, code := p.Try(service + " reload"); code == 0 || !strings.Contains(out, "no unit") {
		t.Errorf("a reload of a bad file gave the exit code %d and: %s", code, out)
	}
	p.WriteFile(packagedConfig, patientMenu)
	p.Run(service + " reload; " + service + " status; " + service + " start")
	if p.servingPID() != pid {
		t.Error("a reload or a second start replaced the daemon")
	}

	p.Run(service + " stop")
	p.wantNoDaemon(t, "stop")
	if out, code := p.Try(service + " status"); code != 3 {
		t.Errorf("the status of a stopped service has the exit code %d: %s", code, out)
	}
	// Whatever starts next can count on the daemon.
	p.Run(service + " restart; PATH=$PATH:/usr/local/bin powerkeyctl status")
}

func TestPackageUnderBusyBox(t *testing.T) {
	t.Parallel()
	const script = "/etc/init.d/S15powerkeyd"
	p := bootPanel(t, board.Spec{
		NoProduct: true, DiskRoot: true,
		Files: map[string]string{
			"/etc/init.d/rcS": "#!/bin/sh\nfor s in /etc/init.d/S*; do [ ! -x $s ] || $s start; done\n",
			"/etc/init.d/rcK": "#!/bin/sh\nfor s in /etc/init.d/S*; do $s stop; done\n",
		},
		// The daemon's log reaches the console by way of logger.
		Setup: "syslogd -O /dev/console",
	})
	p.deliver(t, "/root/old.tar.gz")
	p.Run(unpackTarball + "PREFIX=/home/pi/.local /root/bundle/install.sh; /home/pi/.local/bin/powerkeyd --version")
	if strays, _ := p.Try("grep -rl powerkey /etc"); strays != "" {
		t.Errorf("a private prefix reached:\n%s", strays)
	}
	p.Run("/root/bundle/install.sh; grep ^powerkey: /etc/group")

	// A file from an earlier boot names an innocent process.
	bystander := p.Run("sleep 1000 >/dev/null 2>&1 & echo $! | tee /var/run/powerkeyd.pid")
	p.Run(script + " stop; " + script + " start; kill -0 " + bystander)
	exerciseScript(t, p, script)
	p.holdAndTapOff(t)
	p.Wait("Stopping powerkeyd")

	// The script's own shell must not bring the daemon back while "direct" works.
	p.PowerOn()
	p.Run("echo 'shutdown.backend = \"direct\"' >" + packagedConfig + "; " + script + " reload")
	p.button = p.Plug(board.PowerButton)
	p.holdAndTapOff(t)
	p.Never("init: stopping")
}
