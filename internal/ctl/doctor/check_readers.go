package doctor

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/store"
)

// desktops are the programs that read a desktop's keys, as /proc names them.
var desktops = []string{
	"Xorg", "X", "labwc", "wayfire", "gnome-shell", "kwin_wayland", "sway", "phoc", "Hyprland", "cosmic-comp", "niri",
}

// checkReaders finds the programs that get the power key too. A grab keeps it
// from all of them.
func (e *Exam) checkReaders() (findings []Finding) {
	if e.daemonHidden() {
		return nil // its grabs are not known
	}
	key := e.config.PowerKey
	for _, d := range e.devicesThat(func(d *device) bool { return d.uses(key) && d.shared() && !d.taken }) {
		isButton := slices.Contains(e.buttons(key), d)
		grab := fmt.Sprintf("have powerkeyd grab the device: grab = true in a [[device]] rule with name = %q", d.Name)
		if d.isKeyboard() {
			grab = fmt.Sprintf("have powerkeyd leave the keyboard out: ignore = true in a [[device]] rule with name = %q", d.Name)
		} else if !e.live() {
			grab = "run powerkeyd, which grabs a dedicated button"
		}
		hidden := slices.DeleteFunc(slices.Clone(e.processes), func(p process) bool { return !p.hidden })
		for _, p := range slices.Concat(e.readers(d), hidden) {
			check, how, mend := e.rival(p, key)
			switch {
			case how != "":
				level := Problem
				if !isButton {
					level = Note
				}
				findings = append(findings, found(level, check, fmt.Sprintf("%v also gets the key %q from %v, and %s", p, key, d, how), mend+"; or "+grab))
			case check == "" && !p.hidden && isButton:
				findings = append(findings, found(Note, "reader", fmt.Sprintf("%v also reads %v", p, d), "if it acts on the key, stop it; or "+grab))
			}
		}
	}
	return findings
}

// rival names the check for a program that we know, and says how it acts on the
// key, if it does.
func (e *Exam) rival(p process, key keycode.Key) (check, how, mend string) {
	var rule string
	switch {
	case p.name == "acpid":
		check = "acpid"
		if key == keycode.KeyPower {
			rule = acpidRule(e.path(cmp.Or(p.option("-c", "--confdir"), "/etc/acpi/events")), e.path(cmp.Or(p.option("-c"), "/etc/acpi")))
		}
	case p.name == "thd":
		check = "triggerhappy"
		if p.option("-t", "--triggers") != "" {
			rule = trigger(e.path(p.option("-t", "--triggers")), key)
		}
	case p.name == "buttond":
		check = "buttond"
		if slices.ContainsFunc(p.argv, func(arg string) bool { return namesKey(arg, key) }) {
			return check, "has it on its command line", "stop buttond, or take the key out of its arguments"
		}
	case slices.Contains(desktops, p.name):
		check = "desktop"
		if key == keycode.KeyPower {
			return check, "a desktop usually acts on it", "unbind XF86PowerOff in the desktop's settings"
		}
	}
	if rule == "" {
		return check, "", ""
	}
	return check, "has a rule for it in " + rule, "remove that rule and restart " + check
}

// acpidRule returns the file that has acpid act on the power key: a rule of
// acpid2's, or the script that BusyBox's runs.
func acpidRule(rulesDir, busyboxDir string) string {
	const powerEvent = "button/power PBTN 00000080 00000000"
	ruleName := regexp.MustCompile(`^[\w-]+$`) // as run-parts has it
	entries, _ := os.ReadDir(rulesDir)
	for _, entry := range entries {
		if !ruleName.MatchString(entry.Name()) {
			continue
		}
		file := filepath.Join(rulesDir, entry.Name())
		for line := range strings.Lines(readFile(file)) {
			name, pattern, _ := strings.Cut(line, "=")
			if !strings.EqualFold(strings.TrimSpace(name), "event") {
				continue
			}
			if matches, _ := regexp.MatchString("(?i)"+strings.TrimSpace(pattern), powerEvent); matches {
				return file
			}
		}
	}
	if script := filepath.Join(busyboxDir, "PWRF/00000080"); store.Exists(script) {
		return script
	}
	return ""
}

// trigger returns the file, at or under path, in which triggerhappy binds the key.
func trigger(path string, key keycode.Key) string {
	files, _ := filepath.Glob(filepath.Join(path, "*.conf"))
	for _, file := range append(files, path) {
		for line := range strings.Lines(readFile(file)) {
			// KEY@mode VALUE COMMAND. With a +MODIFIER, the key alone does not set it off.
			if fields := strings.Fields(line); len(fields) >= 3 {
				if name, _, _ := strings.Cut(fields[0], "@"); namesKey(name, key) {
					return file
				}
			}
		}
	}
	return ""
}

func namesKey(name string, key keycode.Key) bool {
	parsed, err := keycode.ParseKey(name)
	return err == nil && parsed == key
}
