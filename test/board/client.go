package board

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"strings"
	"time"

	"powerkeyd/test/board/wire"
)

// agent is the host's end of the channel to the guest agent.
type agent struct {
	watched
	encoder *gob.Encoder
	lastID  int
	greeted bool
	replies map[int]wire.Reply
	outputs map[int][]Output // by device
}

func dialAgent(channel io.ReadWriter, clock *clock) *agent {
	a := &agent{watched: watched{clock: clock}, encoder: gob.NewEncoder(channel), replies: map[int]wire.Reply{}, outputs: map[int][]Output{}}
	go func() {
		a.receive(bufio.NewReader(channel))
		a.update(func() { a.ended = true })
	}()
	return a
}

// receive returns when the agent or the board has ended.
func (a *agent) receive(channel *bufio.Reader) {
	for greeted := false; !greeted; {
		line, err := channel.ReadString('\n')
		if err != nil {
			return
		}
		greeted = strings.HasSuffix(line, wire.Greeting)
	}
	a.update(func() { a.greeted = true })

	decoder := gob.NewDecoder(channel)
	for {
		var reply wire.Reply
		if decoder.Decode(&reply) != nil || reply.Farewell {
			return
		}
		a.update(func() {
			if out := reply.Output; out != nil {
				a.outputs[out.Device] = append(a.outputs[out.Device], *out)
			} else {
				a.replies[reply.ID] = reply
			}
		})
	}
}

func (a *agent) awaitGreeting() error {
	return a.until(bootLimit, func() bool { return a.greeted })
}

// call sends a request that is expected to take the given time, and waits for
// its reply. The error is errGone if the agent ends first.
func (a *agent) call(req wire.Request, takes time.Duration) (reply wire.Reply, err error) {
	a.lastID++
	req.ID = a.lastID
	// A guest that has stopped reading must not block the test past its patience.
	sent := make(chan error, 1)
	go func() { sent <- a.encoder.Encode(req) }()
	err = a.until(takes+Patience, func() (ok bool) {
		reply, ok = a.replies[req.ID]
		delete(a.replies, req.ID)
		return ok
	})
	if err != nil {
		return reply, err
	}
	if err := <-sent; err != nil {
		return reply, err
	}
	if reply.Err != "" {
		return reply, errors.New(reply.Err)
	}
	return reply, nil
}

// ask makes a request that must be answered.
func (b *Board) ask(doing string, req wire.Request) wire.Reply {
	b.t.Helper()
	reply, err := b.agent.call(req, req.Limit)
	b.check(doing, err)
	return reply
}

// risk makes a request that may take the board down before it is answered.
func (b *Board) risk(doing string, req wire.Request, takes time.Duration) (reply wire.Reply, answered bool) {
	b.t.Helper()
	reply, err := b.agent.call(req, takes)
	if errors.Is(err, errGone) {
		return reply, false
	}
	b.check(doing, err)
	return reply, true
}
