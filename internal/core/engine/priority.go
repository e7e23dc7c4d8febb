package engine

import (
	"errors"
	"time"
)

// Each request that can spoil a press runs up a debt, which time pays off. Past
// the limit the key comes first, so that no series of requests keeps it useless.
const (
	idleCost    = time.Second
	spoilCost   = 20 * time.Second // a press or its dialog was under way
	debtLimit   = time.Minute
	keyPriority = 30 * time.Second // how long the key then comes first
)

var errKeyFirst = errors.New("requests have kept getting in the button's way, so it comes first for 30s; try again after that")

// keyInUse reports whether a gesture, or a dialog that one opened, is under way.
func (e *Engine) keyInUse() bool {
	_, timing := e.policy.Deadline()
	return timing || len(e.session.by.keys) > 0
}

// chargeRequest reports whether the key comes first.
func (e *Engine) chargeRequest() bool {
	cost := idleCost
	if e.keyInUse() {
		cost = spoilCost
	}
	e.debtPaidAt = max(e.debtPaidAt, e.now)
	if e.debtPaidAt-e.now > debtLimit {
		e.debtPaidAt = e.now + debtLimit + keyPriority
		return true
	}
	e.debtPaidAt += cost
	if e.debtPaidAt-e.now > debtLimit {
		e.debtPaidAt = e.now + debtLimit + keyPriority
	}
	return false
}

// MayInterrupt is to be asked before a request cancels the gesture or closes the
// dialog. If it returns an error, the request must wait until they are over.
func (e *Engine) MayInterrupt() error {
	if e.chargeRequest() && e.keyInUse() {
		return errKeyFirst
	}
	return nil
}
