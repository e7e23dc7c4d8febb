package input

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/internal/text"
)

// hotplugGrace is the time that udev gets to set permissions and make links,
// and a user to plug a device back in, before we warn.
const hotplugGrace = time.Second

// Status says what became of a device, and why.
type Status struct {
	Path     string   `json:"path"`
	Name     string   `json:"name"`
	Keys     []string `json:"keys"`               // those we use
	Switches []string `json:"switches,omitempty"` // likewise
	Used     bool     `json:"used"`
	Grabbed  bool     `json:"grabbed"`
	TapOnly  bool     `json:"tapOnly"`
	Why      string   `json:"why"`
	Class    Class    `json:"class,omitempty"` // empty if it cannot be read
	GPIO     bool     `json:"gpio,omitempty"`  // a line, whose Path is its chip and number
}

// Devices describes every event node and GPIO input.
func (w *Watcher) Devices() []Status {
	list := make([]Status, 0, len(w.nodes))
	for _, n := range w.nodes {
		status := Status{Path: n.info.Path, Name: text.Clean(n.info.Name), Keys: []string{}, Why: n.decision.Why}
		switch s := n.source; {
		case n.unplugged():
			continue
		case n.err != nil:
			status.Why = "cannot be read: " + cause(n.err)
		case s != nil:
			status.Keys, status.Used, status.Grabbed, status.TapOnly = n.decision.keys.Names(), s.used, s.grabbed, n.decision.TapOnly
			status.Switches = n.decision.watched.switches.Names()
			if s.taken {
				status.Why += ", but " + evdev.ErrGrabbed.Error()
			} else if s.wantGrab && !s.grabbed {
				status.Why += "; the grab waits until all its keys are up"
			}
		}
		if n.err == nil {
			status.Class = ClassOf(n.info)
		}
		list = append(list, status)
	}
	for _, l := range w.lines {
		list = append(list, l.status())
	}
	return list
}

func (n *node) unplugged() bool {
	return errors.Is(n.err, unix.ENODEV) || errors.Is(n.err, unix.ENXIO) || errors.Is(n.err, fs.ErrNotExist)
}

func cause(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if errors.Is(err, unix.ENOTTY) {
		return "it is not an input device"
	}
	return err.Error()
}

// warn queues a Warning for each problem that is new since the last call.
func (w *Watcher) warn() {
	current := map[string]bool{}
	for _, problem := range w.problems() {
		current[problem] = true
		if !w.warned[problem] {
			w.queue.changes = append(w.queue.changes, change.Change{At: Now(), Kind: change.Warning, Text: text.Clean(problem)})
		}
	}
	w.warned, w.reviewAt = current, Never
}

// reviewSoon schedules warn if it will have something to say or to forget.
func (w *Watcher) reviewSoon() {
	problems := w.problems()
	if len(problems) == len(w.warned) && !slices.ContainsFunc(problems, func(p string) bool { return !w.warned[p] }) {
		w.reviewAt = Never
	} else if w.reviewAt == Never {
		w.reviewAt = Now() + hotplugGrace
	}
}

func (w *Watcher) problems() []string {
	const permissionMend = "run powerkeyd as root, or add its user to the group input"
	var problems, denied []string
	say := func(format string, args ...any) { problems = append(problems, fmt.Sprintf(format, args...)) }
	if err := w.hotplug.err; err != nil {
		say("cannot watch %s for new devices (%v); raise the limits under /proc/sys/fs/inotify and restart powerkeyd", w.hotplug.dir, err)
	}
	if errors.Is(w.listErr, fs.ErrPermission) {
		denied = append(denied, w.hotplug.dir)
	} else if w.listErr != nil {
		say("cannot list %s: %s", w.hotplug.dir, cause(w.listErr))
	}
	for _, n := range w.nodes {
		switch {
		case errors.Is(n.err, fs.ErrPermission):
			denied = append(denied, n.info.Path)
		case n.err != nil && !n.unplugged():
			say("cannot read %s: %s", n.info.Path, cause(n.err))
		case n.source != nil && n.source.used && n.source.taken:
			say("another program has grabbed %q (%s), so its keys do not reach powerkeyd; find it with \"fuser -v %[2]s\" and stop it",
				n.info.Name, n.info.Path)
		}
		if warning := w.rules.cutOffWarning(n.info); n.decision.Used && warning != "" {
			problems = append(problems, warning)
		}
	}
	for _, l := range w.lines {
		if l.err != nil {
			problems = append(problems, l.problem())
		} else if l.taking != "" {
			say("[[gpio]] line = %q: %s", l.config.Line, l.taking)
		}
	}
	if len(denied) > 0 {
		// What seems to be missing may well be among these.
		say("no permission to read %s; %s", strings.Join(denied, ", "), permissionMend)
		return problems
	}
	return append(problems, w.missing()...)
}

// missing names the rules and keys that no device answers to.
func (w *Watcher) missing() (problems []string) {
	present := slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return n.err != nil })
	for _, rule := range w.rules.devices {
		if !rule.Ignore && !slices.ContainsFunc(present, func(n *node) bool { return matches(rule, n.info) }) {
			problems = append(problems, "no device matches [[device]] "+describe(rule)+
				`; plug it in, or correct the rule from the list in "powerkeyctl devices"`)
		}
	}
	heard, unwatched := w.rules.onLines, w.rules.watched.without(inputs{keys: w.rules.onLines})
	for _, n := range present {
		heard, unwatched = heard.Union(n.decision.keys), unwatched.without(n.decision.watched)
	}
	power := w.rules.powerKey
	if !heard.Has(power) && w.rules.onLines.Empty() { // a case or HAT may go by other keys
		problem := fmt.Sprintf("no device in %s has the key %q; enable the button's driver (on a Raspberry Pi before the 5, "+
			"dtoverlay=gpio-shutdown) or set powerKey to the key that it sends", w.hotplug.dir, power)
		if i := slices.IndexFunc(present, func(n *node) bool { return n.info.HasKey(power) }); i >= 0 {
			problem = fmt.Sprintf("no device in use has the key %q; %q has it, but is left out: %s",
				power, present[i].info.Name, present[i].decision.Why)
		}
		problems = append(problems, problem)
	}
	if unheard := w.rules.bound.Without(heard).Without(keycode.SetOf(power)); !unheard.Empty() {
		problems = append(problems, "no device in use has these keys of a [[bind]]: "+strings.Join(unheard.Names(), ", ")+
			"; plug the device in, or see with evtest which key the button sends")
	}
	unwatched.keys.Remove(power)
	if !unwatched.empty() {
		mend := "the rule starts to work when the device appears"
		if i := slices.IndexFunc(present, func(n *node) bool {
			return !unwatched.intersect(inputs{keycode.SetOf(n.info.Keys...), n.info.Switches}).empty()
		}); i >= 0 {
			mend = fmt.Sprintf("%q is left out: %s", present[i].info.Name, present[i].decision.Why)
		}
		problems = append(problems, "no device in use has these keys or switches of a [[when]]: "+
			strings.Join(append(unwatched.keys.Names(), unwatched.switches.Names()...), ", ")+"; "+mend)
	}
	return problems
}

func describe(rule config.Device) string {
	var parts []string
	if rule.Name != "" {
		parts = append(parts, fmt.Sprintf("name = %q", rule.Name))
	}
	if rule.Path != "" {
		parts = append(parts, fmt.Sprintf("path = %q", rule.Path))
	}
	return strings.Join(parts, ", ")
}
