package event

import (
	"cmp"
	"fmt"

	"powerkeyd/internal/text"
)

// Origin says who asked: a gesture on a device, a process, or a rule about a state.
type Origin struct {
	Device  string `json:"device,omitempty"`
	Gesture string `json:"gesture,omitempty"`
	PID     int    `json:"pid,omitempty"`
	UID     int    `json:"uid,omitempty"`
	Command string `json:"command,omitempty"`
	// Condition is the state that has lasted, such as "mains lost for 10s".
	Condition string `json:"condition,omitempty"`
	// Rule tells that rule from others with the same words.
	Rule string `json:"rule,omitempty"`
	// Label is what the settings call the rule or the binding.
	Label string `json:"label,omitempty"`
}

// String describes the origin in one line that is safe to print.
func (o Origin) String() string {
	s := cmp.Or(o.Condition, o.Gesture, o.Device, o.Command, "unknown")
	switch {
	case o.Label != "":
		s = o.Label
	case o.PID != 0 && o.Command != "":
		s = fmt.Sprintf("pid %d, uid %d (%s)", o.PID, o.UID, o.Command)
	case o.PID != 0:
		s = fmt.Sprintf("pid %d, uid %d", o.PID, o.UID)
	case o.Gesture != "" && o.Device != "":
		s = o.Gesture + " on " + o.Device
	}
	return text.Clean(s)
}
