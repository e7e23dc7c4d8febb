package daemon

import (
	"powerkeyd/internal/control"
	"powerkeyd/internal/store/boots"
	"powerkeyd/shutdown"
)

// watchBoots returns nil in a dry run, which writes nothing.
func (d *daemon) watchBoots() *boots.Watch {
	if d.opts.DryRun {
		return nil
	}
	notice := func(detail string) { d.mail.post(func() { d.out.notice(detail) }) }
	return boots.Start(d.stateDir, boots.ThisBoard(d.stateDir, d.sequencer.History), notice, d.postWarning)
}

// history reads the disk, so it is not for the loop.
func (d *daemon) history() control.Reply {
	d.boots.Settle()
	records, err := d.sequencer.History()
	reply := *replyTo(err, control.Failed)
	reply.History = append([]shutdown.Record{}, records...)
	if reply.Endings, err = boots.Endings(d.stateDir); err != nil {
		reply.Detail = err.Error()
	}
	return reply
}
