// Package session keeps what each client of the control socket has asked for.
// All of it ends with the connection. It belongs to the daemon's loop.
package session

import (
	"fmt"
	"slices"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
)

// Role says what a client is sent, and what it may do with dialogs.
type Role uint8

// The roles. Each but the first gets every event.
const (
	Caller      Role = iota
	Watcher          // only follows
	Application      // a front end that replaces the built-in screen
	BuiltIn          // a front end that yields to any other
)

type subscription uint8

const (
	unsubscribed subscription = iota
	subscribed
	saving // the shutdown waits for it
)

// Client is one connection.
type Client struct {
	*control.Conn
	role         Role
	sight        sight
	subscription subscription
}

// Table is all clients. The zero value has none.
type Table struct {
	all     []*Client
	claims  []*Client // oldest first
	waiters []waiter  // oldest first
	// Rehearser began the latest rehearsal, which may be over.
	Rehearser *Client
	// DialogOwner opened the dialog, which closes if it goes.
	DialogOwner *Client
}

// Get returns the client of a connection.
func (t *Table) Get(conn *control.Conn) *Client {
	i := slices.IndexFunc(t.all, func(c *Client) bool { return c.Conn == conn })
	if i < 0 {
		i, t.all = len(t.all), append(t.all, &Client{Conn: conn})
	}
	return t.all[i]
}

// Remove forgets a client that has gone.
func (t *Table) Remove(c *Client) {
	isGone := func(o *Client) bool { return o == c }
	t.all, t.claims = slices.DeleteFunc(t.all, isGone), slices.DeleteFunc(t.claims, isGone)
	t.waiters = slices.DeleteFunc(t.waiters, func(w waiter) bool { return w.client == c })
}

// Watch has the client get every event.
func (c *Client) Watch() { c.role = max(c.role, Watcher) }

// Broadcast sends an event to all that watch.
func (t *Table) Broadcast(e *event.Event) {
	var line []byte
	for _, c := range t.all {
		if c.role != Caller {
			if line == nil {
				line = e.Line()
			}
			c.Send(line)
		}
	}
}

// Claim gives the client the power key's next tap.
func (t *Table) Claim(c *Client) {
	if !slices.Contains(t.claims, c) {
		t.claims = append(t.claims, c)
	}
}

// Claims is how many clients wait for a tap.
func (t *Table) Claims() int { return len(t.claims) }

// DeliverTap serves the newest claim, which is likeliest to be what the user has in mind.
func (t *Table) DeliverTap(e *event.Event) {
	if last := len(t.claims) - 1; last >= 0 {
		t.claims[last].Send(e.Line())
		t.claims = slices.Delete(t.claims, last, last+1)
	}
}

// Subscribe has the client told of each shutdown, and awaited.
func (c *Client) Subscribe() { c.subscription = max(c.subscription, subscribed) }

// Saved takes a subscriber's answer.
func (c *Client) Saved() { c.subscription = min(c.subscription, subscribed) }

// AskToSave sends e to the subscribers.
func (t *Table) AskToSave(e *event.Event) {
	for _, c := range t.all {
		if c.subscription != unsubscribed {
			c.subscription = saving
			c.Send(e.Line())
		}
	}
}

// Saving names the subscribers that have not answered.
func (t *Table) Saving() (names []string) {
	for _, c := range t.all {
		if c.subscription == saving {
			names = append(names, fmt.Sprint("pid ", c.Peer.PID))
		}
	}
	return names
}
