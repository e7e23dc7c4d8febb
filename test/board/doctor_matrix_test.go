//go:build board && matrix

package board_test

import (
	"strings"
	"testing"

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
