//go:build board && matrix

package board_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/keycode"
	recording "powerkeyd/internal/ctl/capture"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/test/board"
)

// A dry run stays in the login that started it, which a real daemon tries to leave.
func TestDoctorUnderElogind(t *testing.T) {
	t.Parallel()
	const finding = "only while that login is in front"
	p := &patient{t: t, Board: board.Boot(t, board.Spec{Init: board.Elogind})}
	daemon := p.StartDaemon("--dry-run")
	p.Wait("holding the handle-power-key lock")
	if findings, _ := p.Try("powerkeyctl doctor"); strings.Contains(findings, finding) || strings.Contains(findings, "polkit") {
		t.Errorf("outside a login:\n%s", findings)
	}
	p.end(daemon)
	p.Start(`busctl call org.freedesktop.login1 /org/freedesktop/login1 org.freedesktop.login1.Manager CreateSession 'uusssssussbssa(sv)' 0 $$ login tty user '' seat0 5 tty5 '' false '' '' 0
		exec powerkeyd --dry-run`)
	p.Wait("holding the handle-power-key lock")
	p.finds("", "daemon: dry run", "logind: "+finding)
}

func TestDoctorOnPolkitAndRealCaptures(t *testing.T) {
	t.Parallel()
	p := &patient{t: t, Board: board.Boot(t, board.Spec{Init: board.Systemd, Polkit: true})}
	p.readsRealCaptures()
	p.StartDaemon()
	p.Run("rm -f /etc/polkit-1/rules.d/60-powerkeyd.rules /usr/share/polkit-1/rules.d/60-powerkeyd.rules")
	p.says(p.Run("powerkeyctl doctor"), "polkit lacks 60-powerkeyd.rules")
	p.Run("touch /usr/share/polkit-1/rules.d/60-powerkeyd.rules")
	if findings := p.Run("powerkeyctl doctor"); strings.Contains(findings, "polkit") || strings.Contains(findings, "storage") {
		t.Errorf("with polkit, its rule and a disk:\n%s", findings)
	}
	p.Run("systemctl stop polkit; rm /usr/share/dbus-1/system-services/org.freedesktop.PolicyKit1.service; systemctl reload dbus")
	p.Until("powerkeyctl doctor | grep -q 'polkit is not installed'")
}

// readsRealCaptures has the real tools record a switch that is set and then cleared.
func (p *patient) readsRealCaptures() {
	const headphone = 2
	jack := p.Plug(board.DeviceSpec{Name: "jack", Switches: []uint16{headphone}})
	p.Play(jack.Switch(0, headphone, true))
	tools := map[string]string{"evtest": "Testing", "evemu-record": "Waiting for events"}
	for tool, ready := range tools {
		defer p.end(p.Start("exec stdbuf -oL " + tool + " " + jack.Path + " >/tmp/" + tool))
		p.WaitFile("/tmp/"+tool, ready)
	}
	p.Play(jack.Switch(0, headphone, false))
	for tool := range tools {
		p.Until("tail -n 1 /tmp/" + tool + " | grep -q -e '-- SYN_REPORT'")
		text := p.ReadFile("/tmp/" + tool)
		r, err := recording.NewReader(tool, strings.NewReader(text)).Next()
		if sw := keycode.Switch(headphone); err != nil || r.Device.Name != "jack" || !r.Device.Switches.Has(sw) || !r.SwitchesOn.Has(sw) ||
			r.Event != (evdev.Event{At: r.Event.At, Type: evdev.EvSw, Code: headphone}) {
			p.t.Errorf("got %+v of %+v, %v from\n%s", r, r.Device, err, text)
		}
	}
}

func TestDoctorBesideSystemd(t *testing.T) {
	t.Parallel()
	const noDaemon, logind = "daemon: systemctl start", "logind: HandlePowerKey=poweroff"
	p := &patient{t: t, Board: board.Boot(t, board.Spec{Init: board.Systemd, Files: map[string]string{
		"/etc/acpi/events/power":  "event=button/power\naction=touch /tmp/acted-acpid\n",
		"/etc/triggers/keys.conf": "KEY_POWER 1 touch /tmp/acted-thd\n",
		"/etc/ungrabbed.toml":     "[[device]]\nname = '*'\ngrab = false\n",
	}})}
	const node = "/dev/input/event0" // the machine's own gpio-keys
	reader := func(command string) *board.Process {
		process := p.Start("exec " + command + " >/dev/null 2>&1")
		p.Until(fmt.Sprintf("ls -l /proc/%d/fd | grep -q %s", process.PID, node))
		return process
	}
	p.Until("ls -l /proc/$(systemctl show -P MainPID systemd-logind)/fd | grep -q " + node)
	p.Run("cp /usr/bin/cat /tmp/labwc")
	rivals := []*board.Process{reader("acpid -f"), reader("thd --triggers /etc/triggers " + node), reader("/tmp/labwc " + node)}
	acting := []string{"acpid: /etc/acpi/events/power", "triggerhappy: keys.conf", "desktop: labwc"}

	// Without the daemon, each of them and logind would act on this tap.
	p.says(p.hears(p.TapGPIO, slices.Concat([]string{noDaemon, logind}, acting)...), `power on "gpio-keys" would`)
	remote := p.Plug(board.DeviceSpec{Name: "gpio_ir_recv", Keys: []uint16{board.KeyPower}})
	p.Until("ls -l /proc/$(systemctl show -P MainPID systemd-logind)/fd | grep -q " + remote.Path)
	p.hears(func() { remote.Tap(board.KeyPower) }, slices.Concat([]string{noDaemon, logind}, acting, []string{"listen: a remote control"})...)
	remote.Unplug()
	p.StaysOn(time.Second)

	// The daemon's grab keeps them all off.
	daemon := p.StartDaemon()
	p.Wait("holding the handle-power-key lock")
	p.says(p.hears(p.TapGPIO), "logind leaves the power key to powerkeyd")
	if acted, _ := p.Try("ls /tmp | grep acted"); acted != "" {
		t.Errorf("a press took effect: %s", acted)
	}
	p.Run(`mkdir -p /etc/powerkeyd/shutdown.d; cd /etc/powerkeyd/shutdown.d; echo '#!/bin/sh' >save; chmod +x save; echo 'shutdown.hookTimeout = "30s"' >/tmp/slow.toml`)
	p.says(p.Run("powerkeyctl doctor"), "cannot be seen from here")
	p.finds("--config /tmp/slow.toml", "hook: logind waits only 5s")
	p.end(daemon)

	// Without that grab nothing can, and they do act.
	p.StartDaemon("--config /etc/ungrabbed.toml")
	p.Wait("holding the handle-power-key lock")
	p.finds("--listen", append(acting, "listen: do not press")...)
	p.TapGPIO()
	p.Until("test -e /tmp/acted-acpid -a -e /tmp/acted-thd")
	for _, rival := range rivals {
		p.end(rival)
	}

	grabber := p.Start("exec evtest --grab " + node + " >/tmp/evtest")
	p.Start("exec systemd-inhibit --what=shutdown --who=backup --why=copying sh -c 'echo locked; exec sleep 600'")
	p.Wait("locked")
	p.Until("powerkeyctl doctor | grep -q 'has grabbed'")
	p.finds("", fmt.Sprintf("grab: evtest (pid %d) has grabbed", grabber.PID), "inhibitor: backup")
}
