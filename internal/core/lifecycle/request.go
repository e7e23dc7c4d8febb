package lifecycle

import (
	"cmp"
	"reflect"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

// Request asks for a shutdown.
type Request struct {
	Action       action.Action // one that ShutsDown
	Origin       event.Origin
	RebootIfOver bool
}

// Equal reports whether both ask for the same, and come from the same place.
func (r Request) Equal(other Request) bool { return reflect.DeepEqual(r, other) }

// Event returns an event that concerns the request.
func (r Request) Event(t event.Type) event.Event {
	e := event.Event{
		Event: t, Kind: event.Reboot, Reason: cmp.Or(r.Action.Reason, event.UserRequested),
		Label: r.Origin.Label, DeadlineMS: r.Action.Deadline.Milliseconds(), Wake: string(r.Action.Wake),
	}
	switch r.Action.Name {
	case action.PowerOff:
		e.Kind = event.PowerOff
	case action.SafeMode:
		e.Reason = string(action.SafeMode)
	}
	return e
}

func (r Request) reason() action.Reason { return action.ParseReason(r.Action.Reason) }

func (r Request) thermal() bool { return r.reason().Head == action.Thermal }

// Urgent reports whether the request waits for nothing: not for a question, and
// not for a shutdown under way.
func (r Request) Urgent() bool { return r.thermal() || r.Action.Deadline > 0 }

// forcedOff reports whether this is a power-off that nothing may refuse.
func (r Request) forcedOff() bool {
	return r.Action.Name == action.PowerOff && (r.Action.Force || r.reason().Head == action.Battery)
}

func (r Request) reboots() bool { return r.Action.Name.ShutsDown() && r.Action.Name != action.PowerOff }

// rule returns the key of the rule that asked, or "".
func (r Request) rule() string { return cmp.Or(r.Origin.Rule, r.Origin.Condition) }

// Source says where a request comes from.
type Source uint8

// The sources.
const (
	Client    Source = iota // of the control socket
	Press                   // a gesture, or the answer to a dialog; it turns the keys off
	Rule                    // a rule fires
	RuleAgain               // a rule asks again, as the board has stayed on
)
