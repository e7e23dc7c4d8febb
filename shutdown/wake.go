package shutdown

import (
	"context"
	"fmt"
	"time"

	"powerkeyd/internal/core/wake"
	"powerkeyd/internal/linux/rtc"
	"powerkeyd/internal/timelimit"
)

// stepWake sets the alarm of Request.Wake.
const stepWake = "wake"

// alarm is an *rtc.Alarm.
type alarm interface {
	Resolve(wake.Time) (time.Time, error)
	Clocks() ([]string, error)
	Set(at time.Time, lead time.Duration) (rtc.Setting, error)
	Renew(lead time.Duration) error
	RenewNoted(n rtc.Notes, lead time.Duration) error
	Leave(rtc.Notes) error
	Adopt(rtc.Notes) bool
	Withdraw(rtc.Notes) error
}

func (o *Options) wakeNotes() rtc.Notes { return rtc.Notes{StateDir: o.StateDir, RunDir: o.RunDir} }

func (r Request) validateWake() error {
	if err := wake.Time(r.Wake).Validate(); err != nil {
		return fmt.Errorf("the wake time %q %w", r.Wake, err)
	}
	if r.Wake != "" && r.Kind != PowerOff {
		return fmt.Errorf("a %s needs no wake time; leave it out, or power off", r.Kind)
	}
	return nil
}

// checkWake really sets the alarm, as only that shows whether a clock takes it.
func (r *run) checkWake(ctx context.Context) error {
	req := r.request()
	if req.Wake == "" {
		return nil
	}
	err := timelimit.Run(ctx, r.opts.CheckTimeout, func(context.Context) error {
		if !r.opts.DryRun {
			_, err := r.setAlarm()
			return err
		}
		if _, err := r.wakeTime(); err != nil {
			return err
		}
		_, err := r.alarm.Clocks()
		return err
	})
	if err == nil || req.forced() { // the step tries again, and says what is wrong
		return nil
	}
	return r.refuseUnlessDryRun(fmt.Errorf("%w: %w", rtc.ErrCannotWake, err))
}

// wakeTime settles a time of day once, lest one that passes during the shutdown mean
// tomorrow. A duration counts from the latest call.
func (r *run) wakeTime() (time.Time, error) {
	rec := r.snapshot()
	asked := wake.Time(rec.Request.Wake)
	if !rec.WakeWanted.IsZero() && !asked.IsDuration() {
		return rec.WakeWanted, nil
	}
	at, err := r.alarm.Resolve(asked)
	r.update(func(rec *record) { rec.WakeWanted = at })
	return at, err
}

// setAlarmEarly stands in for checkWake in a hurry. The hooks get the wake time, and the
// board comes back even if the keeper has to finish. The context ends only the wait.
func (r *run) setAlarmEarly(ctx context.Context) {
	if r.request().Wake == "" {
		return
	}
	set := make(chan struct{})
	go func() {
		_, err := r.setAlarm()
		close(set)
		if err == nil { // the step tries again, and says what is wrong
			_ = r.leaveAlarmNotes()
		}
	}()
	select {
	case <-set:
	case <-ctx.Done():
	}
}

func (r *run) leaveAlarmNotes() error {
	r.arming.Lock()
	defer r.arming.Unlock()
	return r.alarm.Leave(r.opts.wakeNotes())
}

func (r *run) setAlarm() (rtc.Setting, error) {
	r.arming.Lock()
	defer r.arming.Unlock()
	at, err := r.wakeTime()
	if err != nil {
		return rtc.Setting{}, err
	}
	r.alarm.Adopt(r.opts.wakeNotes())
	setting, err := r.alarm.Set(at, wake.PowerOffLead)
	if err != nil {
		setting = rtc.Setting{}
	}
	r.update(func(rec *record) { rec.WakeSet = setting.At })
	return setting, err
}

func planWake(r *run) []batch {
	rec, limit := r.snapshot(), r.opts.CheckTimeout
	switch {
	case rec.Request.Wake != "":
	case rec.WakeSet.IsZero() && !r.opts.wakeNotes().Exist():
		return nil
	default: // of an earlier boot, or of a request that this one has replaced
		return oneTask("take back an earlier alarm", limit, r.withdrawAlarm)
	}
	return oneTask("set the alarm to wake "+wake.Time(rec.Request.Wake).Phrase(), limit, func(context.Context) error {
		setting, err := r.setAlarm()
		if err != nil {
			return fmt.Errorf("the board will not wake by itself: %w", err)
		}
		r.note(stepWake, setting.String(), nil)
		return r.leaveAlarmNotes()
	})
}

func (r *run) withdrawAlarm(context.Context) error {
	notes := r.opts.wakeNotes()
	if r.snapshot().Request.Wake == "" && r.snapshot().WakeSet.IsZero() && !notes.Exist() {
		return nil
	}
	r.update(func(rec *record) { rec.WakeSet = time.Time{} })
	return r.alarm.Withdraw(notes)
}

// renewAlarm is for the direct back end's last moment. Under an init, its hook does this.
func (r *run) renewAlarm() {
	rec := r.snapshot()
	if rec.WakeSet.IsZero() {
		return
	}
	err := timelimit.Run(context.Background(), r.opts.CheckTimeout, func(context.Context) error {
		if rec.Resumed { // it may be an earlier process that set it
			return r.alarm.RenewNoted(r.opts.wakeNotes(), wake.PowerOffLead)
		}
		return r.alarm.Renew(wake.PowerOffLead)
	})
	if err != nil {
		r.note(StepDirect, "", fmt.Errorf("cannot set the alarm again: %w", err))
	}
}

// keepWake returns the wake time for a request that takes the record's place. One that
// only makes the power-off sooner must not keep the board from coming back.
func (rec *record) keepWake(next Request) string {
	switch {
	case next.Kind != PowerOff:
		return ""
	case next.Wake == "":
		return rec.Request.Wake
	}
	rec.WakeWanted = time.Time{}
	return next.Wake
}

// wakeEnvironment lets a hook hand the time to a HAT whose clock the kernel does not know.
func (rec *record) wakeEnvironment() []string {
	if rec.Request.Wake == "" || rec.WakeWanted.IsZero() {
		return nil
	}
	return []string{fmt.Sprint("POWERKEY_WAKE=", rec.WakeWanted.Unix())}
}
