package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/logind"
)

const (
	powerKeyLock = "handle-power-key"
	longPress    = "LongPress" // ends the name of a key's second setting
)

// logindKeys are the keys that logind acts on.
var logindKeys = []struct {
	key           keycode.Key
	setting, lock string
}{
	{keycode.KeyPower, "HandlePowerKey", powerKeyLock},
	{356, "HandlePowerKey", powerKeyLock},               // KEY_POWER2
	{408, "HandleRebootKey", "handle-reboot-key"},       // KEY_RESTART
	{142, "HandleSuspendKey", "handle-suspend-key"},     // KEY_SLEEP
	{205, "HandleHibernateKey", "handle-hibernate-key"}, // KEY_SUSPEND
}

func logindLocks() (locks []string) {
	for _, k := range logindKeys {
		locks = append(locks, k.lock)
	}
	return slices.Compact(locks)
}

func (e *Exam) checkLogind() (findings []Finding) {
	const check = "logind"
	if e.logindErr != nil && !errors.Is(e.logindErr, logind.ErrAbsent) {
		return []Finding{found(Problem, check, e.logindErr.Error(), "see systemctl status dbus systemd-logind")}
	}
	for _, k := range logindKeys {
		exposed := slices.ContainsFunc(e.devices, func(d *device) bool {
			return d.uses(k.key) && d.shared() && !d.taken || d.unknown() && k.key == e.config.PowerKey
		})
		if !exposed || len(e.locks[k.lock]) > 0 {
			continue
		}
		for _, setting := range []string{k.setting, k.setting + longPress} {
			does := e.handling[setting]
			if does == "" || does == "ignore" {
				continue
			}
			mend := fmt.Sprintf("set %s=ignore in /etc/systemd/logind.conf, and restart systemd-logind", setting)
			if k.lock == powerKeyLock {
				mend = "run powerkeyd as root, which takes the key from logind; or " + mend
			}
			findings = append(findings, found(Problem, check, fmt.Sprintf("logind acts on the key %q without asking (%s=%s)", k.key, setting, does), mend))
		}
	}
	if len(findings) == 0 && e.status != nil && e.status.LogindLock && e.checkKeyLock() == nil {
		return []Finding{okf(check, "logind leaves the power key to powerkeyd")}
	}
	return findings
}

// checkKeyLock finds a lock on the key that logind lists and does not always heed.
func (e *Exam) checkKeyLock() []Finding {
	const check, ignore = "logind", "set HandlePowerKey=ignore in logind.conf"
	if does := e.handling["HandlePowerKey"]; e.status == nil || !e.status.LogindLock || does == "" || does == "ignore" {
		return nil
	}
	switch {
	case e.system.Seated:
		level := Note
		if slices.ContainsFunc(e.buttons(keycode.KeyPower), (*device).shared) {
			level = Problem
		}
		return []Finding{found(level, check, "powerkeyd was started from a login, so logind heeds its lock on the key only while that login is in front",
			"start it as a service, or "+ignore)}
	case e.system.DropsStoredLock:
		return []Finding{found(Note, check, "in systemd 255 to 255.6, logind acts on the key while powerkeyd restarts", ignore)}
	}
	return nil
}

// checkPolkit looks for what a forced shutdown needs to go through logind.
func (e *Exam) checkPolkit() []Finding {
	const check, effect = "polkit", ", so if you force a shutdown that one program blocks, others that asked logind for notice get none"
	// Only root may look into polkit's folders.
	mayHaveRule := func(dir string) bool {
		_, err := os.Stat(e.path(dir + "/polkit-1/rules.d/60-powerkeyd.rules"))
		return !errors.Is(err, fs.ErrNotExist)
	}
	switch {
	case e.system.Systemd < 257:
	case !e.system.Polkit:
		return []Finding{found(Note, check, "polkit is not installed"+effect, "install polkit (Debian: polkitd)")}
	case !mayHaveRule("/etc") && !mayHaveRule("/usr/share"):
		return []Finding{found(Note, check, "polkit lacks 60-powerkeyd.rules"+effect, "install powerkeyd again, which puts it in polkit's rules.d")}
	}
	return nil
}

func (e *Exam) checkInhibitors() (findings []Finding) {
	report := func(what, effect string) {
		for _, lock := range e.locks[what] {
			findings = append(findings, found(Problem, "inhibitor", fmt.Sprintf("%s is refused while this lock lasts: %v", effect, lock),
				"wait for that program or stop it; force = true in a [[bind]] overrides it"))
		}
	}
	report("shutdown", "a shutdown")
	if slices.ContainsFunc(e.config.AllActions(), func(a action.Action) bool { return a.Name.Sleeps() && !a.Force }) {
		report("sleep", "suspend")
	}
	return findings
}
