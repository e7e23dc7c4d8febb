package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"powerkeyd/internal/config"
	"powerkeyd/internal/control"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/daemon/progress"
	"powerkeyd/internal/daemon/renderer"
	"powerkeyd/internal/daemon/session"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/logind"
	"powerkeyd/shutdown"
)

// shutdowns takes requests to the sequencer, and its reports to all who wait.
//
// The keys stay on while another's request is being checked, and a request that
// comes meanwhile has its own turn. So a series of refusals keeps nobody out.
type shutdowns struct {
	progress.Tracker
	sequencer *shutdown.Sequencer

	mail     *mailbox
	out      *publisher
	engine   *engine.Engine
	clients  *session.Table
	renderer *renderer.Supervisor
	logind   *logind.Monitor
	carryOut func() // the effects that the engine has waiting

	offKeys []string // those that can power off without a dialog

	queued []shutdown.Request // the engine's; they go before the clients'
	waits  []wait
	// refusals has the latest of each rule that keeps asking. Its tries make no
	// news until one begins, or is refused for another reason.
	refusals map[string]string
}

// A wait is a step's, for something that only the loop can see.
type wait struct {
	over func() bool
	done chan struct{}
}

func newShutdowns(d *daemon) *shutdowns {
	s := &shutdowns{mail: &d.mail, out: d.out, engine: d.engine, clients: &d.clients, renderer: d.renderer, logind: d.logind, carryOut: d.carryOut, refusals: map[string]string{}}
	s.sequencer = shutdown.New(d.shutdownOptions(), shutdown.Host{
		Report: s.report, AwaitClients: s.awaitClients, AwaitRelease: s.awaitRelease,
		Vibrate: d.out.feedback.Vibrate, ReleaseDelay: d.logind.ReleaseDelay, ConditionOver: d.conditionOver,
	})
	s.offKeys = powerOffKeys(d.settings.config)
	return s
}

func powerOffKeys(cfg *config.Config) (names []string) {
	for _, b := range cfg.Bindings() {
		for _, key := range b.Keys {
			if b.Action.Name == action.PowerOff {
				names = append(names, key.String())
			}
		}
	}
	return names
}

// expect uses the time for which a key is down to ask logind.
func (s *shutdowns) expect(e *event.Event) {
	if e.Event == event.Key && e.State == event.Down && s.Stage() == progress.Idle && slices.Contains(s.offKeys, e.Keys[0]) {
		s.sequencer.ExpectPowerOff()
	}
}

// ask takes a request of the engine's.
func (s *shutdowns) ask(req shutdown.Request, retry bool) {
	if !retry {
		delete(s.refusals, req.Origin.Condition)
	}
	if s.Stage() == progress.Idle || req.Thermal() {
		s.start(req)
	} else if s.Stage() < progress.Begun && !slices.Contains(s.queued, req) {
		s.queued = append(s.queued, req)
	}
}

// start asks the sequencer. Only a thermal request may come during another.
func (s *shutdowns) start(req shutdown.Request) {
	first := s.Stage() == progress.Idle
	s.run(req, func() error { return s.sequencer.Run(req) })
	if first && !s.isRetry(req) {
		s.wakeScreen(req)
		s.out.emit(s.Asked(req))
	}
}

func (s *shutdowns) isRetry(req shutdown.Request) bool { return s.refusals[req.Origin.Condition] != "" }

func (s *shutdowns) wakeScreen(req shutdown.Request) {
	if !req.Thermal() && s.External == nil {
		s.engine.WakeScreen()
	}
}

// resume goes on with a shutdown that an earlier daemon did not finish.
func (s *shutdowns) resume() {
	if req, resume := s.sequencer.Recover(); resume != nil {
		s.engine.Disarm()
		s.run(req, resume)
	}
}

// run returns a channel that is closed once the result is in the mail.
func (s *shutdowns) run(req shutdown.Request, call func() error) <-chan struct{} {
	returned := make(chan struct{})
	s.Called()
	go func() {
		defer close(returned)
		err := call()
		s.mail.post(func() {
			switch s.Returned(); {
			case errors.Is(err, shutdown.ErrInProgress):
			case err != nil:
				s.stayOn(req, err)
			case s.out.dryRun:
				s.end(engine.DryRun, control.Reply{})
			}
		})
	}()
	return returned
}

// joinExternal takes part in a shutdown that someone else began through logind.
func (s *shutdowns) joinExternal() {
	if s.Stage() < progress.Begun {
		s.engine.Disarm()
		s.External = s.run(shutdown.Request{}, func() error { s.sequencer.External(); return nil })
	}
}

// cancelExternal turns the keys on again, unless the shutdown is our own: that
// goes on to the next back end.
func (s *shutdowns) cancelExternal() {
	const why = "logind cancelled the shutdown"
	returned := s.External
	go func() {
		if returned != nil {
			<-returned // or the cancellation could overtake it
		}
		theirs := s.sequencer.ExternalCancelled()
		s.mail.post(func() {
			if s.External = nil; theirs || s.out.dryRun && s.Stage() != progress.Idle {
				s.out.notice(why + "; the keys work again")
				s.end(engine.Failed, control.Fail(control.Failed, why))
			}
		})
	}()
}

// report runs on the sequencer's goroutine.
func (s *shutdowns) report(p shutdown.Progress) {
	if p.Step == shutdown.StepRecover { // the loop may not be running yet
		s.mail.post(func() { s.observe(p) })
		return
	}
	s.mail.call(func() { s.observe(p) })
	switch {
	case p.Phase == shutdown.StepStarted && p.Step == shutdown.StepHandOver:
		s.out.feedback.Settle()
	case p.Phase == shutdown.HandedOver, p.Phase == shutdown.StepNote && (p.Step == shutdown.StepHandOver || p.Step == shutdown.StepDirect):
		s.out.log.flush() // these may be the last words before the power goes
	}
}

func (s *shutdowns) observe(p shutdown.Progress) {
	if p.Phase == shutdown.Failed {
		s.External = nil
		s.stayOn(p.Request, p.Err)
		return
	}
	if p.Phase == shutdown.Preparing && p.Percent == shutdown.NoPercent && s.isRetry(p.Request) {
		return
	}
	e := s.Observe(p)
	if s.Stage() >= progress.Preparing {
		s.engine.Disarm()
		s.wakeScreen(p.Request)
		s.carryOut() // the dialog closes first
	}
	s.out.emit(e)
	switch p.Phase {
	case shutdown.Begun:
		detail := "the shutdown has begun"
		if s.out.dryRun {
			detail += ", as a dry run"
		}
		s.queued = nil
		s.clients.AnswerBegun(control.Reply{Detail: detail})
	case shutdown.HandedOver:
		s.clients.AnswerAll(control.Reply{Detail: p.Detail})
	}
}

// stayOn tells of a shutdown that was refused or has failed.
func (s *shutdowns) stayOn(req shutdown.Request, err error) {
	e := progress.About(event.Refused, req)
	_, refused := errors.AsType[*shutdown.RefusedError](err)
	if e.Why = err.Error(); !refused {
		e.Event = event.Failed
		go s.logind.RetakeDelay()
	}
	if rule := req.Origin.Condition; !refused || s.refusals[rule] != e.Why {
		s.announce(req, e)
	}
	if !refused {
		s.end(engine.Failed, control.Fail(control.Failed, e.Why))
		return
	}
	s.clients.AnswerRefused(req, e.Why)
	s.queued = slices.DeleteFunc(s.queued, func(o shutdown.Request) bool { return o == req })
	if s.Reset() {
		s.engine.Rearm(engine.Refused)
	}
}

func (s *shutdowns) announce(req shutdown.Request, refusal event.Event) {
	refusal.Condition = req.Origin.Condition
	s.out.emit(refusal)
	if !req.Quiescent() && !s.isRetry(req) { // once, or the desktop would be gone for good
		s.renderer.ShowRefusal(input.Now(), &refusal)
	}
	if refusal.Condition != "" {
		s.refusals[refusal.Condition] = refusal.Why
	}
	if s.engine.Dialog() != event.Closed { // a front end may have put the refusal in its place
		s.clients.Broadcast(new(s.engine.View()))
	}
}

// end follows a shutdown that began and left the board on.
func (s *shutdowns) end(why engine.Ending, reply control.Reply) {
	if s.Reset() {
		s.clients.AnswerAll(reply)
		s.engine.Rearm(why)
	}
}

// tend starts the next request, and wakes the steps whose wait is over.
func (s *shutdowns) tend(exiting bool) {
	switch req, waiting := s.clients.NextRequest(); {
	case s.Stage() == progress.Preparing && exiting:
		s.sequencer.Cancel()
	case s.Stage() != progress.Idle:
	case len(s.queued) > 0:
		req, s.queued = s.queued[0], s.queued[1:]
		if over, _ := s.engine.ConditionOver(req.Origin.Condition); over {
			s.engine.Rearm(engine.Refused)
			s.mail.wake() // for the next
		} else {
			s.start(req)
		}
	case waiting && !exiting:
		s.start(req)
	}
	s.waits = slices.DeleteFunc(s.waits, func(w wait) bool {
		over := w.over()
		if over {
			close(w.done)
		}
		return over
	})
	s.out.feedback.SetShuttingDown(s.Announced())
}

// await reports whether over came true on the loop before ctx ended.
func (s *shutdowns) await(ctx context.Context, over func() bool) bool {
	w := wait{func() bool { return over() || ctx.Err() != nil }, make(chan struct{})}
	s.mail.post(func() { s.waits = append(s.waits, w) })
	select {
	case <-w.done:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func (s *shutdowns) awaitClients(ctx context.Context, req shutdown.Request) (err error) {
	e := progress.About(event.Save, req)
	e.MS = input.Now().Milliseconds()
	s.mail.post(func() { s.clients.AskToSave(&e) })
	if !s.await(ctx, func() bool { return len(s.clients.Saving()) == 0 }) {
		s.mail.call(func() {
			err = fmt.Errorf("no answer from the subscriber with %s", strings.Join(s.clients.Saving(), ", "))
		})
	}
	return err
}

func (s *shutdowns) awaitRelease(ctx context.Context) error {
	if !s.await(ctx, func() bool { return !s.engine.PowerKeyDown() }) {
		return errors.New("the power key is still down")
	}
	return nil
}
