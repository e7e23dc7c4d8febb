package daemon

import (
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/daemon/feedback"
	"powerkeyd/internal/daemon/session"
	"powerkeyd/internal/input"
)

// publisher gives each event to all that follow the stream.
type publisher struct {
	log      *logger
	feedback *feedback.Feedback // nil during the first warnings
	clients  *session.Table
	dryRun   bool
}

func (p *publisher) publish(e event.Event) {
	e.DryRun = p.dryRun
	if p.feedback != nil {
		p.feedback.Event(&e)
	}
	p.log.event(&e)
	p.clients.Broadcast(&e)
}

// emit publishes an event that happens now.
func (p *publisher) emit(e event.Event) {
	e.MS = input.Now().Milliseconds()
	p.publish(e)
}

func (p *publisher) notice(detail string) { p.emit(event.Event{Event: event.Notice, Detail: detail}) }
func (p *publisher) warn(detail string)   { p.emit(event.Event{Event: event.Warning, Detail: detail}) }
