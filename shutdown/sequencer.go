package shutdown

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/linux/rtc"
	"powerkeyd/internal/queue"
	"powerkeyd/internal/timelimit"
)

// Sequencer runs one shutdown at a time. Its methods may be called from any
// goroutine.
type Sequencer struct {
	life        context.Context // ends when the process is taken to have died; only tests live to see it
	machine     machine.Machine
	rebootModes func() []machine.RebootMode
	host        Host
	alarm       alarm
	reports     *queue.Queue[Progress]
	radios      background // turns radios back on after a start
	flusher     flusher

	state    sync.Mutex
	options  Options
	latest   *run
	forecast *forecast
}

// New returns an idle Sequencer. It does not touch the machine.
func New(opts Options, host Host) *Sequencer {
	return newSequencer(context.Background(), opts, host, machine.New())
}

func newSequencer(life context.Context, opts Options, host Host, m machine.Machine) *Sequencer {
	return &Sequencer{life: life, machine: m, rebootModes: machine.RebootModes, host: host, alarm: rtc.New("/"), flusher: flusher{flush: m.FlushAhead},
		reports: newReports(host.Report), options: opts.withDefaults()}
}

// SetOptions replaces the settings. A shutdown under way keeps the old ones.
func (s *Sequencer) SetOptions(opts Options) {
	s.state.Lock()
	defer s.state.Unlock()
	s.options = opts.withDefaults()
}

func (s *Sequencer) settings() Options {
	s.state.Lock()
	defer s.state.Unlock()
	return s.options
}

// Run carries the request out, and blocks while it does.
//
// It returns nil once logind or the init has accepted. The program should then
// keep running until it is told to end: if the init does nothing, the Sequencer
// takes over or reports [Failed]. With the direct back end, Run returns only if
// it fails. A dry run returns nil after it has reported [HandedOver].
//
// A [*RefusedError] means that nothing was done. A second request gets
// [ErrInProgress], but one that is thermal or has a sooner deadline replaces the
// first, cuts it short and returns nil at once. Any other error means that every
// back end failed and the steps were undone.
func (s *Sequencer) Run(req Request) error {
	if err := req.Validate(); err != nil {
		return &RefusedError{Why: err.Error()}
	}
	req.Reason = cmp.Or(req.Reason, userRequested)
	for {
		r, fresh := s.startRun(record{Request: req, Step: StepPrepare})
		switch {
		case fresh:
			return r.carryOut("")
		case r.takeOver(req):
			return nil
		case r.currentStage() < undoing:
			return ErrInProgress
		}
		r.awaitStage(ended)
	}
}

// Cancel refuses the request that is being checked, unless it is thermal or has a
// deadline. It does not wait: [Sequencer.Run] returns once the guard or prepare
// command has been killed. A shutdown that has begun goes on.
func (s *Sequencer) Cancel() {
	if r := s.latestRun(); r != nil {
		r.cancel(errCancelled)
	}
}

// startRun starts a run, or returns the one under way.
func (s *Sequencer) startRun(rec record) (r *run, fresh bool) {
	s.state.Lock()
	defer s.state.Unlock()
	if s.latest != nil && s.latest.currentStage() != ended {
		return s.latest, false
	}
	if rec.Boot == "" {
		rec.Boot, rec.Time = s.machine.BootID(), time.Now()
		if d := rec.Request.Deadline; d > 0 {
			rec.Due = (s.machine.SinceBoot() + d).Milliseconds()
		}
	}
	r = &run{Sequencer: s, opts: s.options, rec: rec, allowed: chooseBackends(s.machine, s.options.Backend), hastened: make(chan struct{})}
	r.advanced.L = &r.mu
	r.wanted, r.cancel = context.WithCancelCause(context.Background())
	r.leftover = rec.Error != ""
	if r.leftover {
		r.stage = undoing
	}
	if rec.Request.Thermal() {
		r.addHurry(heatHurry(r.opts.ThermalTimeout))
	}
	if d := rec.Request.Deadline; d > 0 {
		r.addHurry(deadlineHurry(d, rec.due()-s.machine.SinceBoot()))
	}
	s.latest = r
	return r, true
}

// External takes part in a shutdown that someone else began through logind: it
// runs the hooks, awaits the clients, saves the history and calls
// Host.ReleaseDelay. During a shutdown of our own it does nothing. If the init
// then shows no sign of stopping, the Sequencer reports [Failed] and is idle again.
func (s *Sequencer) External() {
	for {
		r, fresh := s.startRun(record{External: true, Backend: "logind", Request: Request{
			Kind: PowerOff, Reason: "external", Origin: Origin{Command: "logind"},
		}})
		if fresh {
			if reboot, _ := timelimit.Get(context.Background(), externalPatience, s.machine.Rebooting); reboot {
				r.update(func(rec *record) { rec.Request.Kind = Reboot })
			}
			_ = r.carryOut("someone else began it") // logind has it, so the hand-over cannot fail
			return
		}
		if r.awaitStage(stepping) < undoing {
			return
		}
		r.awaitStage(ended)
	}
}

// externalPatience is short because logind waits only 5 s for us, by default.
const externalPatience = time.Second

// ExternalCancelled makes the Sequencer idle again after logind has called off
// the shutdown of [Sequencer.External]. It reports whether there was one: a
// shutdown of our own goes on.
func (s *Sequencer) ExternalCancelled() bool {
	r := s.latestRun()
	if r == nil || !r.snapshot().External || r.awaitStage(handedOver) != handedOver || r.keeperRuns() || !r.advance(undoing) {
		return false
	}
	r.undoSteps(errors.New("called off"))
	return true
}

func (s *Sequencer) latestRun() *run {
	s.state.Lock()
	defer s.state.Unlock()
	return s.latest
}

// Backend names the back end that a power-off would go to now, or "none". It
// may have to wait for logind.
func (s *Sequencer) Backend() string {
	opts := s.settings()
	name, err := firstAble(context.Background(), chooseBackends(s.machine, opts.Backend), opts.CheckTimeout, machine.Order{})
	if err != nil {
		return "none"
	}
	return name
}

// NeedsRoot is [Request.NeedsRoot], and also true for every reboot mode in the
// board's device tree but the normal one. It may have to read that tree.
func (s *Sequencer) NeedsRoot(req Request) bool {
	why := parseReason(req.Reason)
	argument := why.argument(false)
	names := []string{argument, why.head, argument + "," + quiescent} // an earlier request may add the last
	return req.NeedsRoot() || req.Kind == Reboot && argument != "" && slices.ContainsFunc(names, func(name string) bool {
		mode, found := findMode(s.rebootModes(), name)
		return found && !mode.Normal
	})
}
