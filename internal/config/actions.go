package config

import (
	"powerkeyd/internal/core/action"
	"powerkeyd/shutdown"
)

// finishAction checks that the action keys of the table n agree with each other.
func (r *reader) finishAction(n *node, a *action.Action) {
	name, run := n.child("action"), n.child("run")
	switch {
	case !name.ok() || !run.ok():
	case name != nil && len(a.Argv) > 0:
		r.fail(run, "cannot stand beside %s; keep one of the two", name)
	case name == nil && run == nil:
		if n.ok() { // otherwise it is probably there, misspelled
			r.fail(n, `does nothing; add action = "..." or run = ["program"]`)
		}
	case name == nil && len(a.Argv) == 0:
		r.fail(run, `is empty; write ["program", "argument"]`)
	default:
		if name == nil {
			a.Name = action.Run
		}
		r.checkAssist(name, a.Name)
		r.checkArguments(n, *a)
		r.checkDeadline(n, *a)
		r.checkWake(n, *a)
	}
}

// checkAssist reports n if it asks for the assistant and there is none.
func (r *reader) checkAssist(n *node, name action.Name) {
	if name == action.Assist && len(r.AssistCommand) == 0 && r.at("assistCommand").ok() {
		r.fail(n, `has no command to run; add assistCommand = ["program"] at the top of the file`)
	}
}

func (r *reader) checkArguments(n *node, a action.Action) {
	r.noEffect(n.child("user"), a.User != "" && a.Name != action.Run, "without run")
	r.noEffect(n.child("force"), a.Force && !a.Name.ShutsDown() && !a.Name.Sleeps(),
		"on "+string(a.Name)+", only on poweroff, reboot, safe-mode, suspend and hibernate")
	switch {
	case a.Reason == "":
	case a.Name != action.PowerOff && a.Name != action.Reboot:
		r.fail(n.child("reason"), "has no effect on %s, only on poweroff and reboot; remove it", a.Name)
	default:
		if err := (shutdown.Request{Kind: shutdown.Kind(a.Name), Reason: a.Reason}).Validate(); err != nil {
			r.fail(n.child("reason"), "cannot be used: %v", err)
		}
	}
}
