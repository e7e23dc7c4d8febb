package session

import (
	"slices"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
)

// sight is where a front end stands with the open dialog.
type sight uint8

const (
	ready sight = iota
	showing
	hidden // it has said that it cannot show this dialog
	silent // it let a dialog go unanswered, and has not spoken since
)

// BecomeFrontend lets the client show dialogs, as Application or BuiltIn.
func (c *Client) BecomeFrontend(role Role) { c.role, c.sight = role, ready }

// IsFrontend reports whether the client may show and steer dialogs.
func (c *Client) IsFrontend() bool { return c.role >= Application }

// TrustAgain counts on a silent front end again, since it has spoken.
func (c *Client) TrustAgain() {
	if c.sight == silent {
		c.sight = ready
	}
}

// Show notes that the front end shows the open dialog.
func (c *Client) Show() { c.sight = showing }

// Hide takes a front end out of the open dialog, and reports whether another must
// be found. The built-in screen says so by exiting.
func (t *Table) Hide(c *Client) bool {
	was := c.sight
	c.sight = hidden
	return was != hidden && c.role == Application && !slices.ContainsFunc(t.all, func(o *Client) bool { return o.sight == showing })
}

// HasApplication reports whether a front end replaces the built-in screen.
func (t *Table) HasApplication() bool {
	return slices.ContainsFunc(t.all, func(c *Client) bool { return c.role == Application && c.sight <= showing })
}

// DropFrontends stops counting on those that were to show the dialog and did not.
func (t *Table) DropFrontends() {
	for _, c := range t.all {
		if c.IsFrontend() && c.sight != hidden {
			c.sight = silent
		}
	}
}

// DropBuiltIn is for a built-in screen that was told to go. It could otherwise
// report the next dialog as visible while it is taking the picture down.
func (t *Table) DropBuiltIn() {
	for _, c := range t.all {
		if c.role == BuiltIn {
			c.role, c.sight = Watcher, ready
		}
	}
}

// DialogClosed answers whoever waits on a confirmation that ended without a yes.
func (t *Table) DialogClosed(e *event.Event) {
	if e.Closure == event.Lapsed || e.Closure == event.Declined {
		t.answer(control.Fail(control.Declined, "not confirmed: "+e.Why), t.confirming)
	}
	t.DialogOwner = nil
	for _, c := range t.all {
		if c.sight != silent {
			c.sight = ready
		}
	}
}
