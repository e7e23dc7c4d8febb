package session

import (
	"slices"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/lifecycle"
)

// A waiter is a client's request for a shutdown that has not been answered yet.
type waiter struct {
	client *Client
	asked  control.Request
	wants  lifecycle.Request
}

// Await puts off the reply to asked until the fate of wants is known.
func (t *Table) Await(c *Client, asked control.Request, wants lifecycle.Request) {
	t.waiters = append(t.waiters, waiter{c, asked, wants})
}

// Awaited returns the request whose answer the client waits for, if there is one.
func (t *Table) Awaited(c *Client) (lifecycle.Request, bool) {
	for _, w := range t.waiters {
		if w.client == c {
			return w.wants, true
		}
	}
	return lifecycle.Request{}, false
}

func (t *Table) confirming(w waiter) bool { return w.client == t.DialogOwner && w.asked.Confirm }

// AnswerBegun answers those that do not wait for the hand-over.
func (t *Table) AnswerBegun(reply control.Reply) {
	t.answer(reply, func(w waiter) bool { return !w.asked.Wait })
}

// AnswerAll answers all that have shared the fate of a shutdown that began.
func (t *Table) AnswerAll(reply control.Reply) { t.answer(reply, func(waiter) bool { return true }) }

// AnswerRefused answers those that asked for req. The others still have their turn.
func (t *Table) AnswerRefused(req lifecycle.Request, why string) {
	t.answer(control.Fail(control.Refused, why), func(w waiter) bool { return w.wants.Equal(req) && !t.confirming(w) })
}

func (t *Table) answer(reply control.Reply, due func(waiter) bool) {
	t.waiters = slices.DeleteFunc(t.waiters, func(w waiter) bool {
		if due(w) {
			w.client.Reply(w.asked, reply)
		}
		return due(w)
	})
}
